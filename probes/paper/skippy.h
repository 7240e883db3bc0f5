/* What a read-only Skippy walk says of a platter. Pure functions of its steps.
 *
 * The walk goes backwards, because a drive's read-ahead would answer a short step forwards. A read
 * ends when its sector has passed the head, so the time between two ends is a whole number of
 * turns, less the angle of the step, less the skew of a track edge in between. The host's delay
 * changes only the number of turns. */
#pragma once

#include "probes/paper/mechanics.h"

#define SKIPPY_MAX_STEPS 640

struct skippy_step {
    uint64_t position_bytes; /* on the member, of the second read */
    uint64_t stride_bytes;   /* back from the first */
    double seconds;          /* from the end of the first to the end of the second */
    double read_seconds;     /* of the second alone, which began at a random angle */
};

struct skippy_walk {
    size_t count;
    struct skippy_step steps[SKIPPY_MAX_STEPS];
};

/* The longest period of which the steps, all of one sector, take a whole number; 0 if none. */
double skippy_rotation(const struct skippy_walk *walk);

/* The track size at which most strides match their angle, within a few percent; 0 if none does. */
double skippy_rough_track(const struct skippy_walk *walk, double rotation_seconds);

/* Refines the mechanics' rotation and track size together, then fills in the switch times and the
 * surfaces if track edges show. The steps are in the order of the walk. */
void skippy_fit(const struct skippy_walk *walk, struct mechanics *mechanics);
