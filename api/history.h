/* Each member's latency over the last hour, week and year. Plain data of a fixed size. */
#pragma once

#include "probes/topology/member.h"

enum scale {
    SCALE_MINUTES,
    SCALE_HOURS,
    SCALE_DAYS,
    SCALE_COUNT,
};

#define HISTORY_MINUTES 60
#define HISTORY_HOURS 168
#define HISTORY_DAYS 367

/* A period is a minute, hour or day, counted from 1970 in UTC. Each cell names its own, so a wrong
 * clock spoils only the cells that are written by it. */
struct history_cell {
    uint32_t period;
    float seconds; /* the mean of the period's rounds; 0 if there was none */
};

struct latency_history {
    uint32_t samples[SCALE_COUNT]; /* in the cell that was written last */
    struct history_cell cells[HISTORY_MINUTES + HISTORY_HOURS + HISTORY_DAYS];
};

/* One drive in one slot. The history file holds these as they are. */
struct member_history {
    char serial[64]; /* each "" while not known */
    char wwn[48];
    uint32_t lost; /* it left its slot, and nothing has shown that the one there now is the same */
    struct latency_history latency;
};

/* A drive that has left the array. The history file holds these as they are. */
struct removed_history {
    struct drive drive;
    int64_t removed; /* Unix time of the array's latest round before it left */
    uint32_t slot;
    struct latency_history latency;
};

#define MAX_REMOVED 4

struct array_history {
    int64_t updated; /* Unix time of the latest round; the scales end there */
    unsigned member_count;
    struct member_history *members; /* by slot */
    unsigned removed_count;
    struct removed_history *removed; /* the latest first */
};

int64_t scale_seconds(enum scale scale);
int64_t scale_periods(enum scale scale);

void latency_history_add(struct latency_history *history, int64_t time, double seconds);

/* The mean of a period; 0 if nothing was measured in it, or it has been overwritten. */
double latency_history_at(const struct latency_history *history, enum scale scale, int64_t period);
