/* The batch that shows which reads share a drive. A few reads, the blockers, keep one drive busy. A
 * moment later each victim is read, half a stroke away. One on the same drive waits for them all,
 * however the drive orders its queue, and the others do not wait. A hidden mirror gets blockers at
 * both ends, which every way of balancing shares between its legs, and its victims in between. */
#pragma once

#include "probes/measure/sampler.h"

enum blocking {
    BLOCK_CLOSE,
    BLOCK_SPREAD, /* each takes longer, and they can be a long period apart */
    BLOCK_AT_END, /* where a rebuild comes last */
};

struct contention {
    enum blocking blocking;
    unsigned extra_blockers;
    bool small_victims; /* of one sector, which a link that drives share does not hold up */
    unsigned blocker_count;
    unsigned victim_count;
    struct aim blockers[2];
    struct aim victims[MAX_BATCH_READS];
};

/* How many victims fit beside the blockers; at least one. */
unsigned contention_room(const struct sampler *sampler, const struct contention *contention);

/* Gives each victim's time, or 0 where a cache, empty space or a pause of the host spoiled it.
 * Without the blockers, the same victims are the control. The batch is left as it ran, with the
 * victims last. */
void contention_measure(struct sampler *sampler, const struct contention *contention, bool blocked,
                        double *seconds, struct batch *batch);
