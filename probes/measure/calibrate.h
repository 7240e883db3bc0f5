/* The first calibration of a device: what its medium is, and what size of read shows queueing. */
#pragma once

#include "probes/measure/sampler.h"

/* In less, drives answer from what they have read ahead. */
#define MIN_TIMED_BYTES (256 * MIB)

/* Why timing cannot tell. */
enum obstacle {
    OBSTACLE_NONE,
    OBSTACLE_TOO_SMALL,
    OBSTACLE_UNWRITTEN,
    OBSTACLE_CACHED,
    OBSTACLE_NO_QUEUE, /* flash, on which large reads take no measurable time on a link */
    OBSTACLE_SATURATED,
    /* Those of the search. */
    OBSTACLE_JOINED,      /* disks end to end */
    OBSTACLE_NO_PATTERN,  /* reads spread, but not regularly */
    OBSTACLE_UNCONFIRMED, /* there is a pattern, but no layout held up */
    /* Those of the watch. */
    OBSTACLE_NO_MEMBERS,
    OBSTACLE_DOUBTED,
    OBSTACLE_UNSETTLED,  /* a suspicion could be neither confirmed nor dismissed */
    OBSTACLE_UNBALANCED, /* declared mirrors of which reads reach one leg */
    OBSTACLE_ONE_DISK,   /* a controller's volume that may as well be half of a mirror */
    OBSTACLE_COUNT,
};

/* Wakes the drives and calibrates anew. The aims are the members in sight, or one for a hidden
 * array, which is narrowed to the part that is written. On flash, read_bytes is kept unless it is
 * 0. After OBSTACLE_NO_QUEUE and OBSTACLE_SATURATED, lone reads can still be compared. */
enum obstacle calibrate(struct sampler *sampler, struct aim *aims, unsigned count,
                        uint32_t read_bytes);

/* Whether a member among disks answers without a seek, wherever it is read. */
bool calibrate_is_headless(struct sampler *sampler, const struct aim *aim);

/* What stands in the way just now, of those two. */
enum obstacle calibration_obstacle(const struct calibration *calibration);
