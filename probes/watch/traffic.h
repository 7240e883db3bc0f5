/* What others do with the array, and so whether it is probed at all. */
#pragma once

#include "probes/watch/belief.h"

/* Reads the counters of the array and of its members. */
void traffic_look(struct watch *watch);

/* Where there are counters, it asks only them, so a saturated array gets no read. */
bool traffic_saturates(struct watch *watch);

/* These two time reads, to find a load that no counter shows. */

/* False only if reads in one place of a disk waited for nothing but the platter. */
bool traffic_may_use(struct sampler *sampler, const struct aim *aim);

/* Whether the other hidden mirrors are so busy that this one could not prove its legs either. */
bool traffic_swamps_peers(struct watch *watch, unsigned column);
