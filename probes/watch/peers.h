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

/* scale[peer] is how many times as long as the peer's the member's reads should take. -ENODATA if
 * too few reads could be timed. */
int peers_look(struct rig *rig, unsigned slot, uint64_t peers, const double *scale,
               enum stride stride, struct look *look);
