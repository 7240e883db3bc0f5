/* The batches that time a drive at work on our reads alone. Each leaves out its first read, which
 * wakes the drive, takes it off its own work and brings its head. The legs of a hidden mirror are
 * timed at once, each in its own part of the platters. */
#pragma once

#include "probes/measure/sampler.h"

#define MAX_SERVICE_READS 12

enum service_shape {
    SERVICE_SEEKS, /* one read after another, an average seek apart */
    SERVICE_TURNS, /* the same in one place, whatever part of a drive the member takes */
    /* All at once, in one place. The drive serves them in a row even beside other traffic, so the
     * gaps between their ends hold no queueing. That batch is not made here. */
    SERVICE_BURST,
    SERVICE_PAIRED, /* as SERVICE_TURNS, with all legs in the same place */
};

struct service {
    unsigned legs;
    bool alone;     /* no other request met the batch */
    bool disturbed; /* by other traffic, enough to spoil times of this shape */
    struct service_times {
        size_t count;
        double seconds[MAX_SERVICE_READS];
    } leg[MAX_LEGS];
};

/* About so many times for each leg. Drives that are to be compared get the same position. */
void service_measure(struct sampler *sampler, const struct aim *aim, enum service_shape shape,
                     unsigned times, double position, struct service *service);
