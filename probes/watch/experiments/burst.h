/* The batch that leaves a disk to our reads alone, even beside other traffic: many reads at once,
 * close together. A drive serves the nearest read next, so it serves these in a row, and the gaps
 * between their ends hold no queueing. */
#pragma once

#include "probes/measure/legs.h"

/* One place for each leg, with the reads sent in turn. md, a controller that takes the nearer leg
 * and one that takes the legs in turn all give each leg one place. The position, from 0 to 1,
 * moves the places a little; for a single leg it is the place. */
void burst_on_each_leg(struct sampler *sampler, const struct aim *aim, double position,
                       unsigned reads_each, struct legs_times *times);

/* For two legs: the same with both places at one end. A rebuild reaches the inner end last. */
void burst_at_one_end(struct sampler *sampler, const struct aim *aim, bool inner,
                      struct legs_times *times);
