/* The probes of one round, on an array whose geometry is known. */
#include <errno.h>

#include "probes/measure/legs.h"
#include "probes/watch/state.h"

#define ROUTINE_SWEEPS 3

/* Healthy drives slow down for a while now and then. A slow one must outlast that. */
#define LASTING_INTERVALS 4.5
#define LASTING_MIN_NS (8 * NS_PER_S)

/* With a wrong geometry about a third of the victims surprise, and with the right one a few in a
 * hundred. */
#define SURPRISE_TO_DOUBT 0.28

uint64_t watch_reachable(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t unreadable = columns->direct & ~columns->readable;
    return columns_slots(columns, UINT64_MAX) & ~unreadable & ~watch->errors.slots;
}

static uint64_t alive(const struct watch *watch)
{
    return watch_reachable(watch) &
           ~(watch->absent | watch->diagnosis.rebuilt | watch->diagnosis.redirected);
}

uint64_t watch_comparable(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t spoiled = watch->lost_legs | watch->absent;
    FOR_EACH_SLOT (column, columns_with(columns, watch->diagnosis.redirected))
        spoiled |= columns_slots(columns, watch->collisions.pairs.colliding[column]);
    for (unsigned i = 0; i < watch->diagnosis.shared_count; i++)
        spoiled |= watch->diagnosis.shared[i];
    return alive(watch) & ~columns_slots(columns, columns_with(columns, spoiled));
}

bool watch_confirming(const struct watch *watch)
{
    return !pairs_settled(&watch->collisions.pairs) || watch->mirrors.tested;
}

/* A dead member is not swept, since its reads move every head. It goes at its peers' pace. */
static void lend_pace(struct watch *watch)
{
    double paces[MAX_SLOTS];
    size_t count = 0;
    uint64_t swept = alive(watch), dead = watch_reachable(watch) & ~swept;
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

/* Mirror sets that overlap collide by design, so only disjoint ones take part. */
static uint64_t colliders(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t set = 0, reachable = watch_reachable(watch);
    if (columns->count == 1 && columns->mirror_count)
        return 0;
    for (unsigned column = 0; column < columns->count; column++) {
        uint64_t slots = columns->slots[column];
        if (!(slots & ~reachable) && slots_count(slots) <= LEGS_MAX &&
            rig_pace_seconds(&watch->rig, slots) > MECHANICAL_SECONDS) {
            set |= SLOT_BIT(column);
            reachable &= ~slots;
        }
    }
    return set;
}

/* Where the kernel runs a mirror and vouches for every leg, each is read directly instead. */
static uint64_t mirrors_to_watch(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t set = 0;
    for (unsigned mirror = 0; mirror < columns->mirror_count; mirror++) {
        uint64_t slots = columns->mirrors[mirror];
        if ((!watch->facts.from_kernel || slots & watch->absent) &&
            slots_count(slots) <= LEGS_MAX &&
            rig_pace_seconds(&watch->rig, slots) > MECHANICAL_SECONDS)
            set |= SLOT_BIT(mirror);
    }
    return set;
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
    unsigned passes = watch->once && !watch->rig.disturbed ? 1 : 2;
    int r = learning->surveyed ? collisions_screen(collisions, &watch->rig, colliders(watch)) : 0;
    while (r == 0 && learning->surveys < passes && !learning->surveyed) {
        r = collisions_survey(collisions, &watch->rig, colliders(watch), learning->surveys);
        learning->surveys += r == 0;
    }
    return r < 0 ? r : mirrors_screen(&watch->mirrors, &watch->rig, mirrors_to_watch(watch));
}

/* A busy column, or a mirror with unequal legs, may fail to show it by itself. */
static bool is_incoherent(const struct watch *watch, uint64_t measured)
{
    unsigned loose = 0;
    FOR_EACH_SLOT (column, measured)
        loose += !(watch->collisions.pairs.colliding[column] & SLOT_BIT(column));
    bool lenient = watch->rig.disturbed || watch->rig.columns.mirror_count;
    return loose && loose >= (lenient ? 0.75 : 0.33) * slots_count(measured);
}

/* A wrong geometry makes pairs collide at random. Returns whether a search must come first. */
static bool doubt_geometry(struct watch *watch, const struct diagnosis *next)
{
    struct inquiry *inquiry = &watch->inquiry;
    struct collisions *collisions = &watch->collisions;
    bool undecided = collisions->pairs.undecided;
    collisions->pairs.undecided = false;
    if (watch->facts.from_kernel || watch->once || mirrors_faulty(&watch->mirrors))
        return false;
    /* A geometry that has never been seen healthy cannot convict a member on muddled evidence. */
    bool faulty = next->rebuilt || next->redirected || next->shared_count;
    bool guessed = watch->working.geometry.candidates[0].level == LEVEL_UNKNOWN;
    bool unproven = faulty && !watch->serial && (guessed || (undecided && !watch->rig.disturbed));
    bool odd = undecided && !watch->rig.disturbed;
    bool newly_shared = watch->learning.surveyed && !inquiry->rechecked &&
                        next->shared_count > watch->diagnosis.shared_count;
    inquiry->doubted = watch->incoherent || next->unexplained || unproven ||
                       collisions->surprise > SURPRISE_TO_DOUBT;
    inquiry->wanted =
        inquiry->doubted || odd || newly_shared || (inquiry->wanted && !inquiry->done);
    inquiry->rechecked = newly_shared;
    if (newly_shared)
        inquiry->wait = 0;
    return inquiry->doubted || newly_shared;
}

static void conclude(struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    struct collision_graph graph = {.slots = columns->slots,
                                    .colliding = watch->collisions.pairs.colliding,
                                    .measured = colliders(watch),
                                    .absent_slots = watch->absent};
    struct estimate estimate;
    watch_geometry(watch, &estimate);
    struct diagnosis next = diagnose(&graph, &estimate);
    watch->incoherent = is_incoherent(watch, graph.measured);
    bool doubted = doubt_geometry(watch, &next);
    watch->learning.surveyed = true;
    if (doubted || (watch->incoherent && !watch->facts.from_kernel))
        return;

    uint64_t before = watch_comparable(watch);
    uint64_t was_dead = watch->diagnosis.rebuilt | watch->diagnosis.redirected | watch->lost_legs;
    watch->diagnosis = next;
    watch->lost_legs = mirrors_suspects(&watch->mirrors, columns);
    FOR_EACH_SLOT (mirror, watch->mirrors.faulty[MIRROR_SHARED])
        diagnosis_add_shared(&watch->diagnosis, columns->mirrors[mirror]);
    if (watch->facts.from_kernel)
        watch->lost_legs &= watch->absent;
    uint64_t after = watch_comparable(watch);
    speeds_forget(&watch->speeds, before & ~after);
    /* Out of sight, a member that returns is a new disk. */
    if (!watch->facts.from_kernel && after & was_dead)
        watch_unlearn(watch, after & was_dead);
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
    collisions_question(&watch->collisions, columns_with(columns, noisy), colliders(watch));
    FOR_EACH_SLOT (mirror, mirrors_to_watch(watch))
        if (columns->mirrors[mirror] & slots)
            watch->mirrors.tested |= SLOT_BIT(mirror);
}

static int follow_up_speeds(struct watch *watch, uint64_t among, uint64_t interval_ns)
{
    uint64_t lasting_ns = (uint64_t)(LASTING_INTERVALS * (double)interval_ns);
    if (lasting_ns < LASTING_MIN_NS)
        lasting_ns = LASTING_MIN_NS;
    struct speeds *speeds = &watch->speeds;
    uint64_t uneven = speeds_suspected(speeds, SPEED_UNEVEN) | speeds->faulty[SPEED_UNEVEN];
    watch->rig.prober->stage = "member speed";
    int r =
        speeds_follow_up(speeds, &watch->rig, &watch->working, among, watch->once ? 0 : lasting_ns);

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

static int watch_collisions(struct watch *watch, bool routine)
{
    watch->rig.prober->stage = "layout matrix";
    int r = routine ? screen(watch) : 0;
    if (r == 0)
        r = collisions_follow_up(&watch->collisions, &watch->rig, colliders(watch));
    if (r == 0)
        r = mirrors_follow_up(&watch->mirrors, &watch->rig);
    if (r == 0 && !watch_confirming(watch))
        conclude(watch);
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
    int r = latencies_measure(&watch->latencies, &watch->rig, alive(watch), sweeps, count);
    if (r < 0)
        return r;
    lend_pace(watch);
    watch->rig.learned_seconds = learned_seconds(watch);
    if (drowned(watch, sweeps, count))
        return -EBUSY;

    uint64_t comparable = watch_comparable(watch);
    if (!watch->learning.surveyed)
        watch->learning.sweeps += count;
    r = watch_collisions(watch, routine);
    if (watch_comparable(watch) != comparable) {
        watch->learning.sweeps = 0; /* the fault has spoiled them */
        return r;
    }
    if (r < 0 || watch_confirming(watch) || watch->inquiry.rechecked || watch->inquiry.doubted)
        return r;
    return watch_speeds(watch, sweeps, routine ? count : 0, interval_ns);
}
