#include "probes/watch/latencies.h"

#include <math.h>

#define RECENT_READS 12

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

static void update_rig(const struct latencies *latencies, struct rig *rig, uint64_t slots)
{
    double lows[MAX_SLOTS], spreads[MAX_SLOTS];
    size_t members = 0;
    FOR_EACH_SLOT (slot, slots) {
        double values[RECENT_READS];
        size_t count = copy_latest(latencies, slot, RECENT_READS, values);
        if (count == 0)
            continue;
        /* The pace falls at once when a load ends, or collisions would seem to have stopped. */
        double ceiling = count < 3 ? INFINITY : 1.25 * (values[0] + values[1] + values[2]) / 3;
        struct summary summary = stats_summary(values, count);
        rig->pace_seconds[slot] = fmin(summary.median, ceiling);
        lows[members] = summary.low;
        spreads[members++] = summary.spread;
    }
    rig->unqueued_seconds = stats_median(lows, members) / LOW_SHARE;
    rig->disturbed = stats_median(spreads, members) > NOISY_SPREAD;
}

int latencies_measure(struct latencies *latencies, struct rig *rig, uint64_t slots,
                      struct sweep *sweeps, unsigned count)
{
    unsigned disturbed = 0;
    for (unsigned i = 0; i <= count; i++) {
        struct sweep *sweep = &sweeps[i > 0 ? i - 1 : 0];
        sweep->position = rig->position;
        sweep->pool_legs = rig->disturbed;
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
    update_rig(latencies, rig, slots);
    rig->disturbed |= 4 * disturbed > count * slots_count(slots);
    return 0;
}
