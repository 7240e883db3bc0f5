/* What others ask of a target between two looks at its I/O counters. It costs no read. */
#pragma once

#include "probes/io/prober.h"

struct workload {
    bool known; /* false without counters, and with ones that our own reads do not move */
    double seconds;
    struct device_traffic others;
    uint64_t probes; /* whose times are in those of the others */
};

/* All zero at first. */
struct meter {
    bool started;
    bool moves;
    uint64_t at_ns;
    struct device_traffic counters;
};

struct workload meter_read(struct meter *meter, struct prober *prober, int target);

static inline bool workload_is_idle(const struct workload *workload)
{
    return workload->known && !workload->others.completed && !workload->others.in_flight;
}
