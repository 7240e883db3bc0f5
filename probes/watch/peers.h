/* One look at a member beside the peers that are most like the array's norm. */
#pragma once

#include "probes/infer/speed.h"
#include "probes/measure/latency.h"
#include "probes/watch/rig.h"

/* The lower median of the values of these slots: where half are slow, the quick half is the norm.
 */
double peers_norm(const double *values, uint64_t slots);

/* Up to three of the slots, whose values are nearest to the norm. */
uint64_t peers_choose(const double *values, uint64_t slots, double norm);

struct comparison {
    unsigned slot;
    uint64_t peers;
    double
        scale[MAX_SLOTS]; /* how many times as long as each peer's the member's reads should take */
    enum stride stride;
    bool seeks_slower; /* what would change a belief is a slower member, not a quicker one */
};

/* -ENODATA if too few reads could be timed. */
int peers_look(struct rig *rig, const struct comparison *comparison, struct look *look);
