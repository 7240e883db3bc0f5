/* Who holds each slot of an array, in terms common to md and LVM, and what follows from it. */
#pragma once

#include "probes/topology/state.h"

/* More than RAID 6 allows. Kernel state covers these; timing covers the first MAX_SLOTS. */
#define MAX_SEATS 384

enum seat_state {
    SEAT_EMPTY,
    SEAT_FAILED,
    SEAT_REBUILDING,
    SEAT_IN_SYNC,
};

struct seat {
    enum seat_state state;
    bool write_mostly;
    char name[HOST_NAME_SIZE]; /* of the member, or of the last one known; else "" */
    uint64_t data_offset_bytes;
    uint64_t data_bytes;
};

struct seating {
    const char *keeper; /* "md" or "LVM" */
    const char *repair; /* how to put a new disk in */
    unsigned count;
    struct seat seats[MAX_SEATS];
    bool degraded;                 /* says the kernel, even if no seat shows it */
    char strays[REPORT_TEXT_SIZE]; /* failed members whose slots are not known */
};

/* Starts with empty seats that bear the names in the facts. */
void seating_init(struct seating *seating, unsigned count, const struct facts *facts);

/* Sets the members and the findings of the state, whose geometry is already set. */
void seating_apply(const struct host *host, const struct seating *seating,
                   struct host_state *state);

/* Adds a sentence to a text of REPORT_TEXT_SIZE. */
void seating_remark(char *text, const char *format, ...) PRINTF_LIKE(2, 3);
