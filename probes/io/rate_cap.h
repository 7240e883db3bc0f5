/* The cap on reads per second. Idle time earns no credit, so nothing can cause a burst. */
#pragma once

#include "probes/io/clock.h"

#define RATE_CAP_HISTORY 256

struct rate_cap {
    double max_rate; /* 0: no cap */
    uint64_t next_ns;
    /* The batches of the last second, oldest first from head. */
    struct {
        uint64_t at_ns;
        size_t reads;
    } recent[RATE_CAP_HISTORY];
    unsigned head;
    unsigned count;
    size_t recent_reads;
};

/* Sleeps until a batch of this size may start, and books it. No second then holds more than
 * max_rate reads, unless one batch alone is larger; a longer wait follows such a batch. */
int rate_cap_wait(struct rate_cap *cap, struct clock *clock, size_t reads);
