#include "probes/watch/mirrors.h"

#include <math.h>

#include "probes/measure/legs.h"

/* In typical reads. The seek across a whole disk takes longer than one. */
#define OVERLAP 0.55

/* A whole mirror passes the screen with one overlap in this many batches. */
#define SCREEN_BATCHES 4

#define SPREAD_PER_LOOK 8
#define CLOSE_PER_LOOK 3
#define LOOKS_PER_ROUND 2
#define MAX_LOOKS (MIRROR_MAX_SAMPLES / SPREAD_PER_LOOK)

void mirrors_forget(struct mirrors *mirrors, uint64_t set)
{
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

static int screen_one(struct rig *rig, uint64_t slots, enum mirror_state state, bool *overlapped)
{
    *overlapped = false;
    for (unsigned i = 0; i < (state == MIRROR_WHOLE ? SCREEN_BATCHES : 2) && !*overlapped; i++) {
        struct legs_times times;
        bool easy = i < 2 && !rig->disturbed && slots_count(slots) == 2;
        enum legs_batch batch = easy ? LEGS_SPREAD : LEGS_DEEP;
        int r = legs_measure(rig->prober, &rig->columns, slots,
                             state == MIRROR_SHARED ? LEGS_CLOSE : batch, &times);
        if (r < 0)
            return r;
        *overlapped = times.first_seconds > INSTANT_SECONDS &&
                      times.gap_seconds < OVERLAP * rig->unqueued_seconds;
    }
    return 0;
}

int mirrors_screen(struct mirrors *mirrors, struct rig *rig, uint64_t among)
{
    mirrors_forget(mirrors, ~among);
    FOR_EACH_SLOT (mirror, among) {
        bool faulty = mirrors_faulty(mirrors) & SLOT_BIT(mirror), overlapped;
        int r = screen_one(rig, rig->columns.mirrors[mirror], believed(mirrors, SLOT_BIT(mirror)),
                           &overlapped);
        if (r < 0)
            return r;
        if (overlapped == faulty)
            mirrors->tested |= SLOT_BIT(mirror);
    }
    return 0;
}

static void append(struct mirror_series *series, double seconds)
{
    if (series && series->count < MIRROR_MAX_SAMPLES)
        series->seconds[series->count++] = seconds;
}

/* For reads side by side, one more batch comes first to bring the heads there. */
static int gather(struct rig *rig, uint64_t slots, enum legs_batch batch,
                  struct mirror_series *gaps, struct mirror_series *firsts)
{
    bool deep = batch == LEGS_DEEP;
    for (unsigned i = deep; i <= (deep ? SPREAD_PER_LOOK : CLOSE_PER_LOOK); i++) {
        struct legs_times times;
        int r = legs_measure(rig->prober, &rig->columns, slots, batch, &times);
        if (r < 0)
            return r;
        if (i > 0 && times.first_seconds > INSTANT_SECONDS) {
            append(gaps, times.gap_seconds);
            append(firsts, times.first_seconds);
        }
    }
    return 0;
}

static int look(struct mirrors *mirrors, struct rig *rig)
{
    struct mirror_samples *samples = &mirrors->samples;
    uint64_t bit = SLOT_BIT(mirrors->current), slots = rig->columns.mirrors[mirrors->current];
    int r = gather(rig, slots, LEGS_DEEP, &samples->spread_gap, &samples->spread_first);
    if (r == 0)
        r = gather(rig, slots, LEGS_CLOSE, &samples->close_gap, &samples->close_first);
    if (r == 0)
        r = gather(rig, slots, LEGS_ALONE, NULL, &samples->alone);
    if (r < 0)
        return r;

    samples->legs = slots_count(slots);
    samples->disturbed |= rig->disturbed;
    samples->read_seconds = rig->unqueued_seconds;
    FOR_EACH_SLOT (slot, slots)
        samples->read_seconds = fmin(samples->read_seconds, rig->pace_seconds[slot]);
    enum mirror_state state = mirror_judge(samples, believed(mirrors, bit));
    if (++mirrors->looks < MAX_LOOKS && state == MIRROR_UNDECIDED)
        return 0;
    if (state == MIRROR_UNDECIDED)
        state = believed(mirrors, bit);
    mirrors_forget(mirrors, bit);
    if (state != MIRROR_WHOLE)
        mirrors->faulty[state] |= bit;
    return 0;
}

int mirrors_follow_up(struct mirrors *mirrors, struct rig *rig)
{
    for (unsigned i = 0; i < LOOKS_PER_ROUND && mirrors->tested; i++) {
        if (mirrors->looks == 0) {
            mirrors->current = slots_first(mirrors->tested);
            mirrors->samples = (struct mirror_samples){0};
        }
        int r = look(mirrors, rig);
        if (r < 0)
            return r;
    }
    return 0;
}

uint64_t mirrors_suspects(const struct mirrors *mirrors, const struct columns *columns)
{
    uint64_t broken = 0, whole = 0;
    for (unsigned i = 0; i < columns->mirror_count; i++)
        *(mirrors->faulty[MIRROR_LOST_LEG] & SLOT_BIT(i) ? &broken : &whole) |= columns->mirrors[i];
    return broken & ~whole ? broken & ~whole : broken;
}
