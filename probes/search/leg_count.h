/* One look at whether a mirror has as many legs as its aim says, for the search and the watch. */
#pragma once

#include "probes/infer/queueing.h"

/* times stays empty if a cheaper batch has already shown them all. */
enum legs_seen leg_count_look(struct sampler *sampler, const struct aim *aim,
                              enum legs_window window, struct legs_times *times);
