#include "probes/watch/mirrors.h"

#include <math.h>

#include "probes/measure/legs.h"

/* A whole mirror passes the screen with one good batch among these. */
#define SCREEN_BATCHES 4

/* Beside other traffic a hidden set is timed by the later of its reads. One takes this share. */
#define POOLED_SHARE 0.8

/* In typical reads: the others have reached the drive, and hardly any has ended. */
#define RACE_DELAY 0.4

#define RECENT_SCREENS 0x7
#define SPREAD_PER_LOOK 8
#define CLOSE_PER_LOOK 3
#define LOOKS_PER_ROUND 3
#define QUIET_LOOKS 3 /* without deep batches or races, which cost more */
#define MAX_LOOKS (MIRROR_MAX_SAMPLES / SPREAD_PER_LOOK)

/* A test that could not tell is costly, so this many failed screens pass before the next. */
#define RESTING_SCREENS 10

void mirrors_forget(struct mirrors *mirrors, uint64_t set)
{
    FOR_EACH_SLOT (mirror, set)
        mirrors->retest_ns[mirror] = 0;
    mirrors->faulty[MIRROR_LOST_LEG] &= ~set;
    mirrors->faulty[MIRROR_SHARED] &= ~set;
    mirrors->tested &= ~set;
    if (set & SLOT_BIT(mirrors->current))
        mirrors->looks = 0;
}

static enum mirror_state believed(const struct mirrors *mirrors, uint64_t bit)
{
    if (mirrors->faulty[MIRROR_LOST_LEG] & bit)
        return MIRROR_LOST_LEG;
    return mirrors->faulty[MIRROR_SHARED] & bit ? MIRROR_SHARED : MIRROR_WHOLE;
}

static uint64_t now_ns(const struct rig *rig)
{
    return clock_now_ns(rig->prober->device->clock);
}

static double read_seconds(const struct rig *rig, uint64_t slots)
{
    /* A lost leg doubles the other's load, and with it the present figures. */
    double seconds = rig->unqueued_seconds;
    if (rig->disturbed && !rig->columns.readable)
        seconds *= POOLED_SHARE;
    if (rig->learned_seconds > 0)
        seconds = fmin(seconds, 1.1 * rig->learned_seconds);
    FOR_EACH_SLOT (slot, slots)
        seconds = fmin(seconds, rig->pace_seconds[slot]);
    return seconds;
}

/* Runs batches until one is as only a whole mirror's can be. */
static int try_batches(struct rig *rig, uint64_t slots, enum legs_batch batch, bool *whole)
{
    unsigned legs = slots_count(slots);
    double read = read_seconds(rig, slots);
    *whole = false;
    for (unsigned i = 0; i < SCREEN_BATCHES && !*whole; i++) {
        struct legs_times times;
        int r = legs_measure(rig->prober, &rig->columns, slots, batch, &times);
        if (r < 0)
            return r;
        if (times.first_seconds <= INSTANT_SECONDS)
            continue;
        *whole = batch == LEGS_DEEP
                     ? !times.tied && times.gap_seconds < mirror_overlap_seconds(legs, read)
                     : times.total_seconds < mirror_early_seconds(legs, read, rig->disturbed);
    }
    return 0;
}

static int screen_one(const struct mirrors *mirrors, struct rig *rig, uint64_t slots, bool *whole)
{
    int r = try_batches(rig, slots, LEGS_SPREAD, whole);
    if (r == 0 && *whole && !rig->disturbed)
        return try_batches(rig, slots, LEGS_CLOSE, whole);
    if (r == 0 && !*whole && rig->disturbed && !mirrors->ends_held)
        return try_batches(rig, slots, LEGS_DEEP, whole);
    return r;
}

static bool needs_test(struct mirrors *mirrors, const struct rig *rig, unsigned mirror, bool whole)
{
    if (mirrors->retest_ns[mirror])
        return now_ns(rig) >= mirrors->retest_ns[mirror];
    bool faulty = mirrors_faulty(mirrors) & SLOT_BIT(mirror);
    return whole == faulty && !(mirrors->resting[mirror] && mirrors->resting[mirror]--);
}

int mirrors_screen(struct mirrors *mirrors, struct rig *rig, uint64_t among)
{
    mirrors_forget(mirrors, ~among);
    FOR_EACH_SLOT (mirror, among) {
        bool whole;
        int r = screen_one(mirrors, rig, rig->columns.mirrors[mirror], &whole);
        if (r < 0)
            return r;
        mirrors->passed[mirror] = (uint8_t)(mirrors->passed[mirror] << 1 | whole) & RECENT_SCREENS;
        if (needs_test(mirrors, rig, mirror, whole))
            mirrors->tested |= SLOT_BIT(mirror);
    }
    return 0;
}

static void append(struct mirror_series *series, double seconds)
{
    if (series->count < MIRROR_MAX_SAMPLES)
        series->seconds[series->count++] = seconds;
}

static void note(struct mirror_samples *samples, enum legs_batch batch, bool peer,
                 const struct legs_times *times)
{
    if (batch == LEGS_SPREAD) {
        append(peer ? &samples->peer_spread : &samples->spread, times->total_seconds);
    } else if (batch == LEGS_DEEP) {
        append(&samples->deep_gap, times->gap_seconds);
        append(&samples->deep_first, times->first_seconds);
        samples->deep_ties += times->tied;
    } else if (batch == LEGS_CLOSE) {
        append(&samples->close, times->total_seconds);
        append(&samples->close_first, times->first_seconds);
    } else {
        append(&samples->alone, times->total_seconds);
    }
}

static int gather(struct mirrors *mirrors, struct rig *rig, unsigned mirror, enum legs_batch batch)
{
    unsigned count = batch <= LEGS_DEEP ? SPREAD_PER_LOOK : CLOSE_PER_LOOK;
    /* Batch 0 only brings the heads there. */
    for (unsigned i = batch == LEGS_DEEP; i <= count; i++) {
        struct legs_times times;
        int r =
            legs_measure(rig->prober, &rig->columns, rig->columns.mirrors[mirror], batch, &times);
        if (r < 0)
            return r;
        mirrors->met_traffic += prober_disturbed(rig->prober);
        if (i > 0 && times.first_seconds > INSTANT_SECONDS)
            note(&mirrors->samples, batch, mirror != mirrors->current, &times);
    }
    return 0;
}

static int gather_races(struct mirrors *mirrors, struct rig *rig, uint64_t slots)
{
    for (unsigned i = 0; i < SPREAD_PER_LOOK; i++) {
        bool overtook;
        int r = legs_overtake(rig->prober, &rig->columns, slots,
                              RACE_DELAY * read_seconds(rig, slots), &overtook);
        if (r < 0)
            return r;
        mirrors->samples.races++;
        mirrors->samples.overtakes += overtook;
    }
    return 0;
}

/* Gaps where they can be trusted, else a set that shares no member with this one. */
static int gather_deeper(struct mirrors *mirrors, struct rig *rig)
{
    const struct columns *columns = &rig->columns;
    struct mirror_samples *samples = &mirrors->samples;
    if (samples->deep_gap.count >= SPREAD_PER_LOOK)
        mirrors->ends_held = mirror_ends_held(samples);
    if (samples->deep_gap.count < SPREAD_PER_LOOK || !mirrors->ends_held)
        return gather(mirrors, rig, mirrors->current, LEGS_DEEP);
    for (unsigned i = 1; i < columns->mirror_count && samples->disturbed; i++) {
        unsigned peer = (mirrors->current + i) % columns->mirror_count;
        if (!(columns->mirrors[peer] & columns->mirrors[mirrors->current]) &&
            !(mirrors_faulty(mirrors) & SLOT_BIT(peer)))
            return gather(mirrors, rig, peer, LEGS_SPREAD);
    }
    return 0;
}

static void end_test(struct mirrors *mirrors, const struct rig *rig, enum mirror_state state,
                     uint64_t lasting_ns)
{
    unsigned mirror = mirrors->current;
    const struct mirror_samples *samples = &mirrors->samples;
    enum mirror_state before = believed(mirrors, SLOT_BIT(mirror));
    uint64_t due_ns =
        mirrors->retest_ns[mirror] ? mirrors->retest_ns[mirror] : now_ns(rig) + lasting_ns;
    if (state == MIRROR_UNDECIDED) {
        state = before;
        mirrors->resting[mirror] = RESTING_SCREENS;
    }
    mirrors_forget(mirrors, SLOT_BIT(mirror));
    bool doubtful = state == MIRROR_LOST_LEG && before == MIRROR_WHOLE && samples->disturbed &&
                    !samples->reported_lost;
    if (doubtful && lasting_ns && now_ns(rig) < due_ns)
        mirrors->retest_ns[mirror] = due_ns;
    else if (state != MIRROR_WHOLE)
        mirrors->faulty[state] |= SLOT_BIT(mirror);
}

static int look(struct mirrors *mirrors, struct rig *rig, uint64_t lasting_ns)
{
    struct mirror_samples *samples = &mirrors->samples;
    uint64_t bit = SLOT_BIT(mirrors->current), slots = rig->columns.mirrors[mirrors->current];
    mirrors->met_traffic = 0;
    int r = gather(mirrors, rig, mirrors->current, LEGS_SPREAD);
    if (r == 0)
        r = gather(mirrors, rig, mirrors->current, LEGS_CLOSE);
    if (r == 0)
        r = gather(mirrors, rig, mirrors->current, LEGS_ALONE);
    samples->disturbed |= rig->disturbed || mirrors->met_traffic > SPREAD_PER_LOOK / 2;
    if (r == 0 && (samples->disturbed || mirrors->looks >= QUIET_LOOKS))
        r = samples->disturbed || slots_count(slots) > 2 ? gather_deeper(mirrors, rig)
                                                         : gather_races(mirrors, rig, slots);
    if (r < 0)
        return r;

    samples->legs = slots_count(slots);
    samples->read_seconds = read_seconds(rig, slots);
    enum mirror_state state = mirror_judge(samples, believed(mirrors, bit));
    if (++mirrors->looks >= MAX_LOOKS || state != MIRROR_UNDECIDED)
        end_test(mirrors, rig, state, lasting_ns);
    return 0;
}

int mirrors_follow_up(struct mirrors *mirrors, struct rig *rig, uint64_t lasting_ns)
{
    for (unsigned i = 0; i < LOOKS_PER_ROUND && mirrors->tested; i++) {
        if (mirrors->looks == 0) {
            mirrors->current = slots_first(mirrors->tested);
            mirrors->samples = (struct mirror_samples){
                .reported_lost = rig->columns.estimate.source == SOURCE_KERNEL};
        }
        int r = look(mirrors, rig, lasting_ns);
        if (r < 0)
            return r;
    }
    return 0;
}

bool mirrors_believable(const struct mirrors *mirrors, const struct columns *columns)
{
    unsigned others = 0, whole = 0;
    for (unsigned i = 0; i < columns->mirror_count; i++) {
        if (mirrors_faulty(mirrors) & SLOT_BIT(i))
            continue;
        others++;
        whole += mirrors->passed[i] != 0;
    }
    return columns->mirror_count < 2 || (whole && 2 * whole >= others);
}

uint64_t mirrors_suspects(const struct mirrors *mirrors, const struct columns *columns)
{
    uint64_t broken = 0, whole = 0;
    for (unsigned i = 0; i < columns->mirror_count; i++)
        *(mirrors->faulty[MIRROR_LOST_LEG] & SLOT_BIT(i) ? &broken : &whole) |= columns->mirrors[i];
    return broken & ~whole ? broken & ~whole : broken;
}
