/* The latency history of every known array: which drive each row belongs to, and when it goes. */
#pragma once

#include "api/history.h"
#include "daemon/state/state.h"

/* What was last seen in a slot; zero unless it has been watched without a break. */
struct occupant {
    char name[MEMBER_NAME_SIZE];
    struct drive drive;
};

struct history_entry {
    char id[ARRAY_ID_SIZE];
    struct array_history array;

    /* Not saved. */
    bool noted; /* since the last sweep */
    uint64_t rounds;
    struct occupant *occupants; /* by slot */
};

/* Zero it once. */
struct history {
    size_t count;
    struct history_entry *entries; /* sorted by id */
    bool dirty;                    /* changed since it was last handed over for saving */
    bool fresh;                    /* a round ended just now; whoever saves it clears this */
    bool urgent; /* likewise; the file holds what it must not, such as a dropped array */
};

void history_clear(struct history *history);

/* Call it every second for each array. It adds the latencies once for each new round. */
void history_note(struct history *history, const struct snapshot *snapshot);

/* Call it after all the arrays. It drops those that have no record any more. */
void history_sweep(struct history *history, const struct state *state);

/* NULL if there is none. */
const struct array_history *history_find(const struct history *history, const char *id);

/* Finds or makes it, with at least this many members. NULL if memory ran out. */
struct history_entry *history_entry(struct history *history, const char *id, unsigned members);

/* Makes room for the latest drive to leave, in place of the earliest. NULL if memory ran out. */
struct removed_history *history_add_removed(struct array_history *array);
