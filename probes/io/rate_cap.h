/* The cap on reads and bytes per second. Idle time earns no credit, so nothing can cause a burst.
 */
#pragma once

#include "probes/io/clock.h"

#define RATE_CAP_HISTORY 256
/* Each read that the cap allows may bring this much. Larger ones count as several. */
#define RATE_CAP_READ_BYTES (128 * KIB)

struct rate_cap {
    _Atomic double max_rate; /* 0: no cap */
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

/* The reads that one of this size counts as. */
static inline size_t rate_cap_weight(uint64_t bytes)
{
    return (bytes + RATE_CAP_READ_BYTES - 1) / RATE_CAP_READ_BYTES;
}
