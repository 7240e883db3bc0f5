/* The probes of one round, on an array whose geometry is known. */
#include <errno.h>

#include "probes/watch/state.h"

#define ROUTINE_SWEEPS 3
#define SURVEY_PASSES 2 /* each of a pair blocks the other once */

/* Healthy drives slow down for a while now and then. A slow one must outlast that. */
#define LASTING_INTERVALS 4.5
#define LASTING_MIN_NS (8 * NS_PER_S)

bool watch_confirming(const struct watch *watch)
{
    return !pairs_settled(&watch->collisions.pairs) || watch->mirrors.tested;
}

/* A dead member is not swept, since its reads move every head. It goes at its peers' pace. */
static void lend_pace(struct watch *watch)
{
    double paces[MAX_SLOTS];
    size_t count = 0;
    uint64_t swept = watch_alive(watch), dead = watch_reachable(watch) & ~swept;
    if (!dead && !watch->absent)
        return;
    FOR_EACH_SLOT (slot, swept)
        paces[count++] = watch->rig.pace_seconds[slot];
    double median = stats_median(paces, count);
    FOR_EACH_SLOT (slot, dead | watch->absent)
        watch->rig.pace_seconds[slot] = median;
}

static double learned_seconds(const struct watch *watch)
{
    double seconds[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (slot, columns_slots(&watch->rig.columns, UINT64_MAX))
        if (watch->working.members[slot].seconds > 0)
            seconds[count++] = watch->working.members[slot].seconds;
    return stats_median(seconds, count);
}

/* Traffic that no counter shows, as from another host, makes reads both slow and erratic. */
static bool drowned(const struct watch *watch, const struct sweep *sweeps, unsigned count)
{
    double ratios[ROUTINE_SWEEPS * MAX_SLOTS];
    size_t taken = 0;
    for (unsigned i = 0; i < count; i++)
        FOR_EACH_SLOT (slot, sweeps[i].timed)
            if (watch->working.members[slot].seconds > MECHANICAL_SECONDS)
                ratios[taken++] = sweeps[i].seconds[slot] / watch->working.members[slot].seconds;
    struct summary summary = stats_summary(ratios, taken);
    return taken >= 3 && summary.mean > 2.5 && summary.spread > (watch->busy_rounds ? 1.6 : 2);
}

static int screen(struct watch *watch)
{
    struct learning *learning = &watch->learning;
    struct collisions *collisions = &watch->collisions;

    int r =
        learning->surveyed ? collisions_screen(collisions, &watch->rig, watch_colliders(watch)) : 0;
    while (r == 0 && learning->surveys < SURVEY_PASSES && !learning->surveyed) {
        r = collisions_survey(collisions, &watch->rig, watch_colliders(watch), learning->surveys);
        learning->surveys += r == 0;
    }
    return r < 0 ? r : mirrors_screen(&watch->mirrors, &watch->rig, watch_mirrors(watch));
}

/* A member that serves another's reads is slow too, and beside a load the screens may miss why. */
static void rule_out_collisions(struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t slots = 0, noisy = 0;
    FOR_EACH_SLOT (slot, watch->speeds.tested) {
        const struct speed_test *test = &watch->speeds.members[slot].test;
        if (test->recovery || (test->looks != 2 && test->looks != 4))
            continue;
        slots |= SLOT_BIT(slot);
        noisy |= test->noisy_looks ? SLOT_BIT(slot) : 0;
    }
    collisions_question(&watch->collisions, columns_with(columns, noisy), watch_colliders(watch));
    FOR_EACH_SLOT (mirror, watch_mirrors(watch))
        if (columns->mirrors[mirror] & slots)
            watch->mirrors.tested |= SLOT_BIT(mirror);
}

static uint64_t lasting_ns(const struct watch *watch, uint64_t interval_ns)
{
    uint64_t ns = (uint64_t)(LASTING_INTERVALS * (double)interval_ns);
    if (watch->once)
        return 0;
    return ns < LASTING_MIN_NS ? LASTING_MIN_NS : ns;
}

static int follow_up_speeds(struct watch *watch, uint64_t among, uint64_t interval_ns)
{
    struct speeds *speeds = &watch->speeds;
    uint64_t uneven = speeds_suspected(speeds, SPEED_UNEVEN) | speeds->faulty[SPEED_UNEVEN];
    watch->rig.prober->stage = "member speed";
    int r = speeds_follow_up(speeds, &watch->rig, &watch->working, among,
                             lasting_ns(watch, interval_ns));

    rule_out_collisions(watch);

    /* Such a baseline may have caught a slowdown that has since passed. */
    uint64_t cleared = uneven & ~speeds->tested & ~speeds->faulty[SPEED_UNEVEN];
    cleared &= ~watch->learning.retried;
    watch->learning.retried = (watch->learning.retried | cleared) & ~speeds->faulty[SPEED_UNEVEN];
    if (cleared && !watch->once)
        watch_unlearn(watch, cleared);
    return r;
}

static int watch_speeds(struct watch *watch, const struct sweep *sweeps, unsigned count,
                        uint64_t interval_ns)
{
    uint64_t among = watch_comparable(watch);
    FOR_EACH_SLOT (slot, among)
        if (watch->working.members[slot].seconds <= 0 || watch->rig.pace_seconds[slot] <= 0)
            among &= ~SLOT_BIT(slot);
    for (unsigned i = 0; i < count && !watch->once; i++)
        speeds_screen(&watch->speeds, &watch->rig, &watch->working, among, &sweeps[i]);
    return follow_up_speeds(watch, among, interval_ns);
}

static int watch_collisions(struct watch *watch, bool routine, uint64_t interval_ns)
{
    watch->rig.prober->stage = "layout matrix";
    int r = routine ? screen(watch) : 0;
    if (r == 0)
        r = collisions_follow_up(&watch->collisions, &watch->rig, watch_colliders(watch));
    if (r == 0)
        r = mirrors_follow_up(&watch->mirrors, &watch->rig,
                              watch->learning.done ? lasting_ns(watch, interval_ns) : 0);
    if (r == 0 && !watch_confirming(watch))
        watch_conclude(watch);
    return r;
}

int watch_probe(struct watch *watch, uint64_t interval_ns)
{
    bool routine = !watch_confirming(watch);
    if (routine && watch->learning.surveyed && watch_unlearned(watch))
        return watch_learn(watch);
    if (routine && watch->learning.surveyed && watch->once)
        return watch_speeds(watch, NULL, 0, interval_ns);

    struct sweep sweeps[ROUTINE_SWEEPS];
    unsigned count = routine ? ROUTINE_SWEEPS : 1;
    int r = latencies_measure(&watch->latencies, &watch->rig, watch_alive(watch), sweeps, count);
    if (r < 0)
        return r;
    lend_pace(watch);
    watch->rig.learned_seconds = learned_seconds(watch);
    if (drowned(watch, sweeps, count))
        return -EBUSY;

    uint64_t comparable = watch_comparable(watch);
    if (!watch->learning.surveyed)
        watch->learning.sweeps += count;
    r = watch_collisions(watch, routine, interval_ns);
    if (watch_comparable(watch) != comparable) {
        watch->learning.sweeps = 0; /* the fault has spoiled them */
        return r;
    }
    if (r < 0 || watch_confirming(watch) || watch->inquiry.rechecked || watch->inquiry.doubted)
        return r;
    return watch_speeds(watch, sweeps, routine ? count : 0, interval_ns);
}
