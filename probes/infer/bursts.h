/* What the ends of a burst of reads say of the disks that served it. */
#pragma once

#include "probes/infer/queueing.h"
#include "probes/measure/service.h"

/* The time that each read of one place took, in the order of their ends, without the first. Reads
 * that were reported together give one time, their mean. */
void bursts_gaps(const struct calibration *calibration, const struct legs_times *times,
                 unsigned place, struct service_times *gaps);

/* Whether reads of one place were reported together. */
bool bursts_are_held(const struct calibration *calibration, const struct legs_times *times);

/* Whether a read waited far longer than the burst explains, as behind a stream on its drive. */
bool bursts_starved(const struct calibration *calibration, const struct legs_times *times);

/* Whether each place was served by a head of its own. One head cannot end reads in two places
 * within less than a seek, however short. Two heads that work side by side do so all the time. */
enum legs_seen bursts_heads(const struct calibration *calibration, const struct legs_times *times);
