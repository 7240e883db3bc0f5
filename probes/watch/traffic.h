/* What others do with the array, and so whether it is probed at all. */
#pragma once

#include "probes/watch/belief.h"

/* Reads the counters of the array and of its members. */
void traffic_look(struct watch *watch);

/* Where there are counters, it asks only them, so a saturated array gets no read. */
bool traffic_saturates(struct watch *watch);
