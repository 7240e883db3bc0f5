/* The simulator's state, and a timed batch on it. For this folder only. */
#pragma once

#include "probes/sim/load.h"

#define CACHED_READS 256

struct sim {
    struct device device;
    struct clock clock;
    struct sim_config config;
    struct rng rng;
    struct sim_members members;
    struct sim_router router;
    struct sim_traffic traffic;

    uint64_t written_bytes;
    uint64_t completed, completed_bytes; /* our own requests to the array */
    uint64_t host_back_ns;               /* from its latest stall */
    uint64_t dirty_bytes;
    struct sim_segment cached[CACHED_READS];
    unsigned next_cached;

    /* The running batch. */
    uint64_t begin_ns;
    uint64_t end_ns;
    size_t outstanding;
};

/* As the device's read_batch(). */
int batch_run(struct sim *sim, struct device_read *requests, size_t count, size_t first_write);
