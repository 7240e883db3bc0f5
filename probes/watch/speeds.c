#include "probes/watch/speeds.h"

#include <errno.h>
#include <math.h>

#include "probes/watch/peers.h"

/* Time ratios that count as no difference: on a quiet array, and beside other traffic. */
struct margins {
    double quiet, noisy;
};
static const struct margins usual = {1.12, 1.25};
static const struct margins flash = {2.0, 2.5};
/* A member on part of a larger drive seeks less, without being another kind of drive. Only near
 * reads are free of that, and only while nothing else moves the heads. */
static const struct margins placement = {1.45, 1.6};
static const struct margins near_faster = {1.12, 1.6};

/* A member 1.5 times slower fills the sum in 5 sweeps, and a healthy one in about 1,000. */
#define SUM_TO_TEST 1.25
#define STEP_LIMIT 0.4

void speeds_forget(struct speeds *speeds, uint64_t slots)
{
    speeds->tested &= ~slots;
    speeds->faulty[SPEED_SLOW] &= ~slots;
    speeds->faulty[SPEED_UNEVEN] &= ~slots;
    FOR_EACH_SLOT (slot, slots)
        if (speeds->members[slot].began_ns)
            speeds->members[slot] = (struct member_speed){0};
}

uint64_t speeds_suspected(const struct speeds *speeds, enum speed_fault fault)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (slot, speeds->tested & ~speeds->faulty[fault])
        if (speeds->members[slot].question == fault)
            slots |= SLOT_BIT(slot);
    return slots;
}

static struct margins margins_of(const struct baseline *baseline, unsigned slot, bool first_look,
                                 enum stride stride, double sign)
{
    if (baseline->members[slot].seconds < MECHANICAL_SECONDS)
        return flash;
    if (!first_look)
        return usual;
    if (stride == STRIDE_FAR)
        return placement;
    return sign < 0 ? near_faster : usual;
}

static void start_test(struct speeds *speeds, const struct rig *rig,
                       const struct baseline *baseline, unsigned slot, enum speed_fault fault,
                       enum stride stride, double sign)
{
    struct member_speed *member = &speeds->members[slot];
    bool recovery = speeds->faulty[fault] & SLOT_BIT(slot);
    struct margins margins =
        margins_of(baseline, slot, fault == SPEED_UNEVEN && !recovery, stride, sign);
    member->stride = stride;
    member->question = fault;
    member->began_ns = clock_now_ns(rig->prober->device->clock) | 1;
    member->test = (struct speed_test){.sign = sign,
                                       .margin = log(margins.quiet),
                                       .noisy_margin = log(margins.noisy),
                                       .recovery = recovery};
    speeds->tested |= SLOT_BIT(slot);
}

static void screen_fault(struct speeds *speeds, const struct rig *rig,
                         const struct baseline *baseline, uint64_t among, const struct sweep *sweep,
                         enum speed_fault fault)
{
    double values[MAX_SLOTS] = {0}, sorted[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (slot, among)
        sorted[count++] = values[slot] =
            sweep->seconds[slot] / (fault == SPEED_SLOW ? baseline->members[slot].seconds : 1);
    stats_sort(sorted, count);

    /* A member that was uneven from the start has no baseline worth the name. */
    uint64_t uneven = speeds->faulty[SPEED_UNEVEN];
    uint64_t watched = among & (fault == SPEED_SLOW ? ~uneven : uneven);
    FOR_EACH_SLOT (slot, watched & ~speeds->tested) {
        struct member_speed *member = &speeds->members[slot];
        double sign = member->ratio[fault] > 0 && member->ratio[fault] < 1 ? -1 : 1;
        double margin = baseline->members[slot].seconds < MECHANICAL_SECONDS ? 0.7 : 0.14;
        double step =
            sign * log(values[slot] / stats_median_of_others(sorted, count, values[slot])) - margin;
        if (speeds->faulty[fault] & SLOT_BIT(slot))
            step = -step;
        member->sum[fault] = fmax(0, member->sum[fault] + fmin(step, STEP_LIMIT));
        if (member->sum[fault] > SUM_TO_TEST) {
            member->sum[fault] = 0;
            start_test(speeds, rig, baseline, slot, fault, STRIDE_FAR, sign);
        }
    }
}

void speeds_screen(struct speeds *speeds, const struct rig *rig, const struct baseline *baseline,
                   uint64_t among, const struct sweep *sweep)
{
    among &= sweep->timed;
    if (slots_count(among) < 2)
        return;
    screen_fault(speeds, rig, baseline, among, sweep, SPEED_SLOW);
    if (among & speeds->faulty[SPEED_UNEVEN])
        screen_fault(speeds, rig, baseline, among, sweep, SPEED_UNEVEN);
}

void speeds_screen_baseline(struct speeds *speeds, const struct rig *rig,
                            const struct baseline *baseline, uint64_t among, unsigned slot,
                            double error)
{
    double values[MAX_SLOTS];
    FOR_EACH_SLOT (each, among)
        values[each] = baseline->members[each].seconds;
    double excess = log(values[slot] / peers_norm(values, among));
    if (fabs(excess) < fmax(0.14, 2.2 * error))
        return;
    bool far = fabs(excess) > log(1.8) || values[slot] < MECHANICAL_SECONDS;
    start_test(speeds, rig, baseline, slot, SPEED_UNEVEN, far ? STRIDE_FAR : STRIDE_NEAR,
               excess > 0 ? 1 : -1);
}

static int look_at(const struct speeds *speeds, struct rig *rig, const struct baseline *baseline,
                   uint64_t among, unsigned slot, struct look *look)
{
    const struct member_speed *member = &speeds->members[slot];
    bool slow = member->question == SPEED_SLOW;
    struct comparison comparison = {.slot = slot,
                                    .stride = member->stride,
                                    .seeks_slower =
                                        (member->test.sign > 0) != member->test.recovery};
    double values[MAX_SLOTS], own = baseline->members[slot].seconds;
    FOR_EACH_SLOT (each, among) {
        double learned = baseline->members[each].seconds;
        values[each] = slow ? rig->pace_seconds[each] / learned : learned;
        comparison.scale[each] =
            slow ? speed_expected(own / learned, rig->pace_seconds[slot] / own) : 1;
    }
    uint64_t others = among & ~SLOT_BIT(slot) & ~speeds->faulty[member->question];
    if (rig->disturbed)
        others &= ~columns_slots(&rig->columns, columns_with(&rig->columns, SLOT_BIT(slot)));
    comparison.peers = peers_choose(values, others, peers_norm(values, others));
    return comparison.peers ? peers_look(rig, &comparison, look) : -ENODATA;
}

int speeds_follow_up(struct speeds *speeds, struct rig *rig, const struct baseline *baseline,
                     uint64_t among, uint64_t lasting_ns)
{
    speeds->tested &= among;
    FOR_EACH_SLOT (slot, speeds->tested) {
        struct member_speed *member = &speeds->members[slot];
        struct look look;
        int r = look_at(speeds, rig, baseline, among, slot, &look);
        if (r < 0 && r != -ENODATA)
            return r;
        bool lasted = clock_now_ns(rig->prober->device->clock) >= member->began_ns + lasting_ns;
        enum verdict verdict =
            r < 0 ? speed_skip(&member->test) : speed_weigh(&member->test, &look, lasted);
        if (verdict == VERDICT_YES) {
            speeds->faulty[member->question] ^= SLOT_BIT(slot);
            member->ratio[member->question] =
                member->test.recovery ? 0 : speed_ratio(&member->test);
        }
        if (verdict != VERDICT_PENDING)
            speeds->tested &= ~SLOT_BIT(slot);
    }
    return 0;
}
