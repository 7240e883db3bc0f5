#include "probes/watch/latencies.h"

#include <math.h>

static size_t copy_latest(const struct latencies *latencies, unsigned slot, unsigned latest,
                          double *values)
{
    uint64_t taken = latencies->count[slot];
    size_t count = 0;
    for (; count < latest && count < taken && count < LATENCY_HISTORY; count++)
        values[count] = latencies->seconds[slot][(taken - 1 - count) % LATENCY_HISTORY];
    return count;
}

struct summary latencies_summary(const struct latencies *latencies, unsigned slot, unsigned latest)
{
    double values[LATENCY_HISTORY];
    return stats_summary(values, copy_latest(latencies, slot, latest, values));
}

/* Falls at once when a load ends: with too slow a pace, collisions would seem to have stopped. */
static double pace_seconds(const struct latencies *latencies, unsigned slot)
{
    double values[12];
    size_t count = copy_latest(latencies, slot, COUNT_OF(values), values);
    if (count < 3)
        return stats_median(values, count);
    double just_now = (values[0] + values[1] + values[2]) / 3;
    return fmin(stats_median(values, count), 1.25 * just_now);
}

int latencies_measure(struct latencies *latencies, struct rig *rig, uint64_t slots,
                      struct sweep *sweeps, unsigned count)
{
    unsigned disturbed = 0;
    for (unsigned i = 0; i <= count; i++) {
        struct sweep *sweep = &sweeps[i > 0 ? i - 1 : 0];
        sweep->position = rig->position;
        int r = latency_sweep(rig->prober, &rig->columns, slots, STRIDE_FAR, sweep);
        if (r < 0)
            return r;
        rig->position = sweep->position;
        if (i == 0)
            continue;
        disturbed += slots_count(sweep->disturbed);
        FOR_EACH_SLOT (slot, sweep->timed)
            latencies->seconds[slot][latencies->count[slot]++ % LATENCY_HISTORY] =
                (float)sweep->seconds[slot];
    }
    rig->disturbed = 4 * disturbed > count * slots_count(slots);
    FOR_EACH_SLOT (slot, slots)
        if (latencies->count[slot])
            rig->pace_seconds[slot] = pace_seconds(latencies, slot);
    return 0;
}
