/* Other traffic on a simulated array, and the passing of time beside it. */
#pragma once

#include "probes/sim/route.h"
#include "probes/util/rng.h"

#define LOAD_MAX_DEPTH 256

struct sim_traffic {
    struct sim_router *router;
    uint64_t span_bytes;
    struct rng rng;
    struct sim_load load;

    unsigned in_flight;
    struct device_traffic counters;    /* of its requests to the array */
    uint64_t cache_bytes, dirty_bytes; /* of a write-back cache */
    uint64_t stream_bytes;
    unsigned pausing;
    uint64_t wake_ns[LOAD_MAX_DEPTH]; /* latest first */

    /* What was really simulated of the present load; it gives the rate for what is skipped. */
    uint64_t sample_start_ns;
    uint64_t sample_completed, sample_writes, sample_write_ns;
    double owed; /* the fraction of a request that skipping has not yet counted */
};

/* Forgets the rates seen so far, which a change to the drives has outdated. */
void traffic_begin_sample(struct sim_traffic *traffic);

void traffic_set(struct sim_traffic *traffic, const struct sim_load *load);

/* As members_step(), with the traffic's own events. */
bool traffic_step(struct sim_traffic *traffic, uint64_t limit_ns);

/* Simulates everything up to the deadline. */
void traffic_run_until(struct sim_traffic *traffic, uint64_t deadline_ns);

/* Simulates only the last moments before the deadline, and moves the counters on for the rest. */
void traffic_skip_until(struct sim_traffic *traffic, uint64_t deadline_ns);
