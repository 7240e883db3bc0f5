#include "probes/watch/peers.h"

#include <errno.h>
#include <math.h>

#include "probes/watch/unseen.h"

#define MAX_PEERS 3

/* Near reads vary twice as much for their length. */
#define FAR_SWEEPS 16
#define NEAR_SWEEPS 36
#define MIN_SAMPLES 4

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

struct series {
    size_t count;
    double seconds[MAX_PEERS * NEAR_SWEEPS];
};

struct side {
    struct series all, unqueued;
    uint64_t requests; /* that its members completed during the look, ours included */
};

struct samples {
    struct side own, peers;
    size_t disturbed;
};

static uint64_t completed(const struct rig *rig, uint64_t slots)
{
    struct device *device = rig->prober->device;
    uint64_t sum = 0;
    FOR_EACH_SLOT (slot, slots & rig->columns.readable) {
        struct device_traffic traffic;
        if (device->ops->traffic(device, (int)slot, &traffic) == 0)
            sum += traffic.completed;
    }
    return sum;
}

static void add(struct side *side, const struct sweep *sweep, unsigned slot, double scale)
{
    side->all.seconds[side->all.count++] = sweep->seconds[slot] * scale;
    if (!(sweep->queued & SLOT_BIT(slot)))
        side->unqueued.seconds[side->unqueued.count++] = sweep->seconds[slot] * scale;
}

static int gather(struct rig *rig, const struct comparison *comparison, struct samples *samples)
{
    unsigned slot = comparison->slot;
    uint64_t peers = comparison->peers;
    enum stride stride = comparison->stride;
    uint64_t own_before = completed(rig, SLOT_BIT(slot)), peers_before = completed(rig, peers);
    struct sweep sweep = {.position = rig->position, .pool_legs = rig->disturbed};
    for (unsigned i = 0; i <= (stride == STRIDE_FAR ? FAR_SWEEPS : NEAR_SWEEPS); i++) {
        int r = latency_sweep(rig->prober, &rig->columns, peers | SLOT_BIT(slot), stride, &sweep);
        if (r < 0)
            return r;
        if (i == 0) /* only gathers the heads */
            continue;
        samples->disturbed += slots_count(sweep.disturbed);
        if (sweep.timed & SLOT_BIT(slot))
            add(&samples->own, &sweep, slot, 1);
        FOR_EACH_SLOT (peer, sweep.timed & peers)
            add(&samples->peers, &sweep, peer, comparison->scale[peer]);
    }
    samples->own.requests = completed(rig, SLOT_BIT(slot)) - own_before;
    samples->peers.requests = completed(rig, peers) - peers_before;
    return 0;
}

static bool mostly_unqueued(const struct side *side)
{
    return 3 * side->unqueued.count >= 2 * side->all.count;
}

static double busy_share(const struct side *side)
{
    return (double)(side->all.count - side->unqueued.count + 1) / (double)(side->all.count + 4);
}

/* Whether uneven work could bring about the answer that the comparison is looking for. */
static bool work_misleads(const struct comparison *comparison, const struct samples *samples)
{
    double own = (double)samples->own.requests;
    double peer = (double)samples->peers.requests / slots_count(comparison->peers);
    if (!comparison->seeks_slower)
        return peer > 1.4 * own;
    if (own > 1.4 * peer)
        return true;
    /* A slow member is busy for longer with the same work. One that is only in demand is not. */
    return peer > 0 && busy_share(&samples->own) * peer < 1.15 * busy_share(&samples->peers) * own;
}

int peers_look(struct rig *rig, const struct comparison *comparison, struct look *look)
{
    struct samples samples = {0};
    int r = gather(rig, comparison, &samples);
    if (r < 0)
        return r;

    bool clean = work_misleads(comparison, &samples) ||
                 (mostly_unqueued(&samples.own) && mostly_unqueued(&samples.peers));
    struct series *own = clean ? &samples.own.unqueued : &samples.own.all;
    struct series *others = clean ? &samples.peers.unqueued : &samples.peers.all;
    if (own->count < MIN_SAMPLES || others->count < MIN_SAMPLES)
        return -ENODATA;
    struct summary member = stats_summary(own->seconds, own->count);
    struct summary norm = stats_summary(others->seconds, others->count);
    *look = speed_look(&member, &norm);

    bool disturbed = 4 * samples.disturbed > samples.own.all.count + samples.peers.all.count;
    if (comparison->stride == STRIDE_FAR)
        look->noisy =
            (disturbed && !(clean && rig->columns.readable & SLOT_BIT(comparison->slot))) ||
            fmax(member.spread, norm.spread) > NOISY_SPREAD;
    else
        look->noisy = disturbed || norm.mean > 0.8 * rig_pace_seconds(rig, comparison->peers);
    /* The quickest near reads are luck in the rotation. */
    if (comparison->stride == STRIDE_NEAR && !look->noisy)
        look->low_excess = look->excess;
    bool counted = disturbed && rig->columns.readable & SLOT_BIT(comparison->slot);
    bool explained = counted || (disturbed && rig->disturbed) || norm.mean < MECHANICAL_SECONDS;
    if (explained || !comparison->seeks_slower || look->excess < 0.1)
        return 0;
    double far =
        comparison->stride == STRIDE_FAR ? member.mean : rig->pace_seconds[comparison->slot];
    return unseen_check(rig, comparison->slot, slots_first(comparison->peers), far);
}
