/* The one gate between experiments and a device: it holds the rate cap, counts reads and notices
 * other traffic. */
#pragma once

#include <pthread.h>
#include <stdatomic.h>

#include "probes/io/device.h"
#include "probes/io/rate_cap.h"
#include "probes/util/rng.h"

struct prober {
    struct device *device;
    struct rng rng;
    struct rate_cap cap;
    _Atomic uint64_t reads; /* issued so far; any thread may look */
    /* Optional: a prober of another thread, whose cap and count take these reads too. */
    struct prober *payer;
    pthread_mutex_t gate; /* held while waiting for the cap */

    /* Optional: called after each batch, with the stage that the experiments last named. */
    void (*progress)(void *context, const char *stage, uint64_t reads);
    void *progress_context;
    const char *stage;

    /* Of the latest batch: the requests of others on the target of its first read, in flight
     * around it and completed during it. All are 0 where there are no counters. */
    unsigned foreign_in_flight;
    uint64_t foreign_completed;
    uint64_t foreign_bytes;

    struct device_read failed; /* the read behind the latest -EIO */
};

/* max_rate is in reads per second; 0 lifts the cap. */
void prober_init(struct prober *prober, struct device *device, double max_rate, uint64_t seed);

/* Waits for the cap, then runs one batch. -EIO if a read failed, -ECANCELED if the clock says to
 * stop, or the device's own error. */
int prober_run(struct prober *prober, struct device_read *reads, size_t count);

/* The smallest read that the device takes, at or just below the offset. It never spans chunks. */
struct device_read prober_read_at(const struct prober *prober, int target, uint64_t offset_bytes);

/* Whether the latest batch met other traffic. */
bool prober_disturbed(const struct prober *prober);

/* What was added to a target's counters between two looks, without this process's probes. The times
 * still include those. */
struct device_traffic traffic_of_others(const struct device_traffic *before,
                                        const struct device_traffic *after);
