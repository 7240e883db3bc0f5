#include "probes/watch/peers.h"

#include <errno.h>
#include <math.h>

#define MAX_PEERS 3

/* Near reads vary twice as much for their length. */
#define FAR_SWEEPS 16
#define NEAR_SWEEPS 36
#define MIN_SAMPLES 4

/* The quartiles of undisturbed far reads are about 1.4 apart, and 1.6 with the heads moved. */
#define NOISY_SPREAD 1.9

double peers_norm(const double *values, uint64_t slots)
{
    double sorted[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (slot, slots)
        sorted[count++] = values[slot];
    stats_sort(sorted, count);
    return count ? sorted[(count - 1) / 2] : 0;
}

uint64_t peers_choose(const double *values, uint64_t slots, double norm)
{
    uint64_t chosen = 0;
    while (slots && slots_count(chosen) < MAX_PEERS) {
        unsigned best = slots_first(slots);
        FOR_EACH_SLOT (slot, slots)
            if (fabs(values[slot] - norm) < fabs(values[best] - norm))
                best = slot;
        if (chosen && fabs(log(values[best] / norm)) > 0.2)
            break;
        chosen |= SLOT_BIT(best);
        slots &= ~SLOT_BIT(best);
    }
    return chosen;
}

struct samples {
    size_t own_count, peer_count;
    double own[NEAR_SWEEPS];
    double peer[MAX_PEERS * NEAR_SWEEPS];
    unsigned disturbed;
};

static int gather(struct rig *rig, unsigned slot, uint64_t peers, const double *scale,
                  enum stride stride, struct samples *samples)
{
    struct sweep sweep = {.position = rig->position};
    for (unsigned i = 0; i <= (stride == STRIDE_FAR ? FAR_SWEEPS : NEAR_SWEEPS); i++) {
        int r = latency_sweep(rig->prober, &rig->columns, peers | SLOT_BIT(slot), stride, &sweep);
        if (r < 0)
            return r;
        if (i == 0) /* only gathers the heads */
            continue;
        samples->disturbed += slots_count(sweep.disturbed);
        if (sweep.timed & SLOT_BIT(slot))
            samples->own[samples->own_count++] = sweep.seconds[slot];
        FOR_EACH_SLOT (peer, sweep.timed & peers)
            samples->peer[samples->peer_count++] = sweep.seconds[peer] * scale[peer];
    }
    return 0;
}

int peers_look(struct rig *rig, unsigned slot, uint64_t peers, const double *scale,
               enum stride stride, struct look *look)
{
    struct samples samples = {0};
    int r = gather(rig, slot, peers, scale, stride, &samples);
    if (r < 0)
        return r;
    if (samples.own_count < MIN_SAMPLES || samples.peer_count < MIN_SAMPLES)
        return -ENODATA;
    struct summary own = stats_summary(samples.own, samples.own_count);
    struct summary others = stats_summary(samples.peer, samples.peer_count);
    *look = speed_look(&own, &others);

    /* Direct reads that queued were dropped, so a far one is clean even beside traffic. */
    bool disturbed = 4 * (size_t)samples.disturbed > samples.own_count + samples.peer_count;
    if (stride == STRIDE_FAR)
        look->noisy = (disturbed && !(rig->columns.readable & SLOT_BIT(slot))) ||
                      fmax(own.spread, others.spread) > NOISY_SPREAD;
    else
        look->noisy = disturbed || others.mean > 0.8 * rig_pace_seconds(rig, peers);
    return 0;
}
