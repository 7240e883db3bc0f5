#include "probes/watch/mirrors.h"

#include "probes/measure/legs.h"

/* In typical reads. The seek across a whole disk takes longer than one. */
#define OVERLAP 0.55

/* A whole mirror passes the screen with one overlap in this many batches. */
#define SCREEN_BATCHES 6

#define SPREAD_PER_LOOK 16
#define CLOSE_PER_LOOK 6
#define LOOKS_PER_ROUND 2

static int screen_one(struct rig *rig, uint64_t slots, unsigned batches, bool *overlapped)
{
    *overlapped = false;
    for (unsigned i = 0; i < batches && !*overlapped; i++) {
        double gap;
        int r = legs_measure(rig->prober, &rig->columns, slots, true, &gap);
        if (r < 0)
            return r;
        *overlapped = gap >= 0 && gap < OVERLAP * rig_pace_seconds(rig, slots);
    }
    return 0;
}

int mirrors_screen(struct mirrors *mirrors, struct rig *rig, uint64_t among)
{
    mirrors->broken &= among;
    mirrors->tested &= among;
    FOR_EACH_SLOT (mirror, among) {
        bool broken = mirrors->broken & SLOT_BIT(mirror), overlapped;
        int r =
            screen_one(rig, rig->columns.mirrors[mirror], broken ? 3 : SCREEN_BATCHES, &overlapped);
        if (r < 0)
            return r;
        if (overlapped == broken)
            mirrors->tested |= SLOT_BIT(mirror);
    }
    return 0;
}

/* The first batch only brings the heads there. */
static int gather(struct rig *rig, uint64_t slots, bool spread, double *gaps, unsigned *count)
{
    for (unsigned i = 0; i <= (spread ? SPREAD_PER_LOOK : CLOSE_PER_LOOK); i++) {
        double gap;
        int r = legs_measure(rig->prober, &rig->columns, slots, spread, &gap);
        if (r < 0)
            return r;
        if (i > 0 && gap >= 0 && *count < MIRROR_MAX_GAPS)
            gaps[(*count)++] = gap;
    }
    return 0;
}

static int look(struct mirrors *mirrors, struct rig *rig)
{
    struct mirror_gaps *gaps = &mirrors->gaps;
    uint64_t bit = SLOT_BIT(mirrors->current), slots = rig->columns.mirrors[mirrors->current];
    unsigned before = gaps->spread_count;
    int r = gather(rig, slots, true, gaps->spread, &gaps->spread_count);
    if (r == 0)
        r = gather(rig, slots, false, gaps->close, &gaps->close_count);
    if (r < 0)
        return r;

    enum verdict verdict = mirror_leg_lost(gaps, mirrors->broken & bit);
    if (verdict == VERDICT_PENDING && gaps->spread_count > before)
        return 0;
    if (verdict != VERDICT_PENDING)
        mirrors->broken = verdict == VERDICT_YES ? mirrors->broken | bit : mirrors->broken & ~bit;
    mirrors->tested &= ~bit;
    gaps->spread_count = gaps->close_count = 0;
    return 0;
}

int mirrors_follow_up(struct mirrors *mirrors, struct rig *rig)
{
    for (unsigned i = 0; i < LOOKS_PER_ROUND && mirrors->tested; i++) {
        if (!(mirrors->tested & SLOT_BIT(mirrors->current))) {
            mirrors->current = slots_first(mirrors->tested);
            mirrors->gaps.spread_count = mirrors->gaps.close_count = 0;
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
        *(mirrors->broken & SLOT_BIT(i) ? &broken : &whole) |= columns->mirrors[i];
    return broken & ~whole ? broken & ~whole : broken;
}
