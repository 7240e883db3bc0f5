/* Times several columns in the same way, one after another in random order. */
#pragma once

#include "probes/infer/speed.h"
#include "probes/watch/experiments/runner.h"

struct sweep {
    enum service_shape shape;
    /* Of each column. */
    double seconds[MAX_SLOTS];    /* typical, on a mirror's quickest leg; 0 if it was not timed */
    unsigned reads[MAX_SLOTS];    /* behind that */
    double unevenness[MAX_SLOTS]; /* of a hidden mirror, as speed_unevenness() gives it */
    struct retries retries[MAX_SLOTS];
};

/* The shape that tells most just now. Seeks need the drives to themselves. */
enum service_shape sweep_shape(const struct runner *runner, bool seeks);

/* About so many times for each leg. */
void sweep_run(struct runner *runner, uint64_t columns, enum service_shape shape, unsigned times,
               struct sweep *sweep);

/* What turns the sweep's times of disks into those of a random read. */
double sweep_scale(const struct runner *runner, const struct sweep *sweep);

/* Finds a load that no counter shows. False only if reads in one place of a disk waited for nothing
 * but the platter. */
bool sweep_meets_traffic(struct sampler *sampler, const struct aim *aim);
