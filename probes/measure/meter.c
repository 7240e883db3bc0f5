#include "probes/measure/meter.h"

struct workload meter_read(struct meter *meter, struct prober *prober, int target)
{
    struct meter before = *meter;
    struct device *device = prober->device;
    if (device->ops->traffic(device, target, &meter->counters) < 0) {
        *meter = (struct meter){0};
        return (struct workload){0};
    }
    meter->started = true;
    meter->at_ns = clock_now_ns(device->clock);
    if (!before.started)
        return (struct workload){.others.in_flight = meter->counters.in_flight};

    /* Some drivers count nothing, and counting can be turned off at any time. */
    uint64_t probes = meter->counters.probe_reads - before.counters.probe_reads;
    bool moved = meter->counters.completed != before.counters.completed;
    meter->moves = moved || (meter->moves && !probes);
    return (struct workload){.known = meter->moves,
                             .seconds = ns_to_seconds(meter->at_ns - before.at_ns),
                             .others = traffic_of_others(&before.counters, &meter->counters),
                             .probes = probes};
}
