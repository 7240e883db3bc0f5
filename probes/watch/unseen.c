#include "probes/watch/unseen.h"

#include <errno.h>
#include <math.h>

#include "probes/measure/latency.h"
#include "probes/measure/legs.h"
#include "probes/util/stats.h"

#define SEEK_SWEEPS 10
#define LEG_BATCHES 5

/* At 5400 rpm. Near reads that take much longer were not near. */
#define MAX_HALF_TURN_SECONDS 0.0056

static int measure_near(struct rig *rig, unsigned slot, unsigned peer, double *own, double *other)
{
    double seconds[2][SEEK_SWEEPS];
    size_t count[2] = {0};
    struct sweep sweep = {.position = rig->position};
    for (unsigned i = 0; i <= SEEK_SWEEPS; i++) {
        int r = latency_sweep(rig->prober, &rig->columns, SLOT_BIT(slot) | SLOT_BIT(peer),
                              STRIDE_NEAR, &sweep);
        if (r < 0)
            return r;
        FOR_EACH_SLOT (each, i > 0 ? sweep.timed : 0)
            seconds[each == peer][count[each == peer]++] = sweep.seconds[each];
    }
    *own = stats_summary(seconds[0], count[0]).mean;
    *other = stats_summary(seconds[1], count[1]).mean;
    return 0;
}

/* While one leg of a hidden mirror is kept busy, the other gets all our reads, and the
 * later one seems slow. With a leg each, reads far apart need no seek when they are repeated. */
static int check_legs_answer(struct rig *rig, unsigned slot, double far_seconds)
{
    uint64_t slots = columns_legs(&rig->columns, slot);
    if (slots_count(slots) < 2 || slots_count(slots) > LEGS_MAX)
        return 0;
    for (unsigned i = 0; i < LEG_BATCHES; i++) {
        struct legs_times times;
        int r = legs_measure(rig->prober, &rig->columns, slots, LEGS_SPREAD, &times);
        if (r < 0 || times.total_seconds < 0.8 * far_seconds)
            return r;
    }
    return -ENODATA;
}

int unseen_check(struct rig *rig, unsigned slot, unsigned peer, double far_seconds)
{
    double near, peer_near, peer_far = rig->pace_seconds[peer];
    int r = check_legs_answer(rig, slot, far_seconds);
    if (r < 0)
        return r;
    r = measure_near(rig, slot, peer, &near, &peer_near);
    if (r < 0)
        return r;
    double peer_seek = peer_far - peer_near;
    if (peer_seek > 0.25 * peer_far)
        return far_seconds - near > 0.4 * fmax(peer_seek, 0.5 * peer_far) ? 0 : -ENODATA;
    /* All heads move. Stripes spread that work evenly, but mirrors and parity disks do not. */
    bool uneven = rig->columns.mirror_count || rig->columns.direct;
    return uneven && peer_near > 1.2 * MAX_HALF_TURN_SECONDS ? -ENODATA : 0;
}
