/* Times the members of several columns in the same way, one after another in random order. */
#pragma once

#include "probes/watch/belief.h"

struct sweep {
    enum service_shape shape;
    double seconds[MAX_SLOTS];         /* typical; 0 where nothing was timed */
    unsigned reads[MAX_SLOTS];         /* behind each of those */
    struct retries retries[MAX_SLOTS]; /* of a mirror, all under its first slot */
};

/* The shape that tells most just now. Reads one after another need the drives to themselves. */
enum service_shape sweep_shape(const struct watch *watch, bool seeks);

void sweep_run(struct watch *watch, uint64_t columns, enum service_shape shape, unsigned times,
               struct sweep *sweep);

/* Renews the latencies that are reported, from a sweep of all comparable columns. */
void sweep_note_latencies(struct watch *watch, const struct sweep *sweep);

/* What turns times of this shape into those of a random read, given their norm. */
double sweep_scale(const struct watch *watch, enum service_shape shape, double norm_seconds);
