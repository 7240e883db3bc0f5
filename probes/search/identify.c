#include "probes/search/identify.h"

#include <errno.h>

#include "probes/search/boundary.h"
#include "probes/search/legs.h"
#include "probes/search/match.h"
#include "probes/search/pattern.h"
#include "probes/search/suspect.h"
#include "probes/search/weigh.h"

#define MAX_PATTERN_BYTES (8 * MAX_PATTERN_CHUNKS * MAX_CHUNK_BYTES)
#define FAINT_HEAT 1.8
#define NARROW_EASY_READS 1200 /* a healthy narrow array needs about half as many */

/* Sixteen reads on three legs are hotter than this. A cooler place spreads over more disks. */
#define MIRROR_MIN_HEAT 1.8
/* Which leg serves a read depends on where the load has left the heads, so pairs of places scatter
 * more than the levels do. */
#define BUSY_MIRROR_SCATTER 1.35

/* How the known layouts fared on a pattern. */
struct matching {
    struct shape leader; /* confirmed or not; zeroed if none has such a pattern */
    bool tied;
    bool faulty;          /* the leader needs a fault to explain the batches */
    uint64_t sound_bytes; /* a place that this fault spares, if there is one */
};

static struct matching matching_of(const struct field *field)
{
    const struct hypothesis *leader = field->leader;
    uint64_t faulty = field->faults.dead | field->faults.joined | field->faults.quick;
    uint64_t place_bytes = 0;
    while (place_bytes < hypothesis_pattern_bytes(leader) &&
           hypothesis_readers(leader, place_bytes) & faulty)
        place_bytes += hypothesis_chunk_bytes(leader);
    return (struct matching){leader->variant->shape, field->tied, faulty != 0,
                             field->boundary_bytes + place_bytes};
}

/* A fault can hide a leg, and a load can feign one. */
static enum identity judge(struct lab *lab, uint64_t pattern_bytes, struct legs legs,
                           const struct matching *matching)
{
    if (legs.min > 1 && !legs.raced) {
        struct comb sound = {pattern_bytes, matching->sound_bytes};
        return pattern_is_still_a_mirror(lab, sound) ? IDENTITY_SHAKY : IDENTITY_NONE;
    }
    bool narrow = legs.max == 1 && matching->leader.pattern_chunks <= NARROW_CHUNKS;
    bool may_hide_a_leg = narrow ? matching->faulty || lab->reads > NARROW_EASY_READS
                                 : legs.max > 1 && matching->faulty;
    if (may_hide_a_leg && (legs.raced || !lab->uneven) &&
        !legs_never_exceed(lab, pattern_bytes, legs.max))
        return IDENTITY_NONE;
    return matching->faulty ? IDENTITY_SHAKY : IDENTITY_FIRM;
}

static bool match_known(struct collider *collider, uint64_t boundary_bytes, struct legs legs,
                        struct matching *matching, struct estimate *estimate)
{
    struct field *field = field_new(collider, boundary_bytes, legs.min, legs.max);
    if (!field) {
        collider->lab->error = -ENOMEM;
        return false;
    }
    bool matched = match_layout(field);
    if (field->leader)
        *matching = matching_of(field);
    if (matched && match_candidates(field, estimate) < 0)
        collider->lab->error = -ENOMEM;
    field_free(field);
    return matched;
}

/* What failed as a plain stripe may be one stripe of a layout with one or two rotating parities. */
static bool match_rotated(struct lab *lab, uint64_t boundary_bytes, struct matching *matching,
                          struct estimate *estimate)
{
    struct shape plain = matching->leader;
    for (uint64_t parities = 1; parities <= 2; parities++) {
        struct arm pattern = {.stride_bytes = plain.pattern_chunks * plain.geometry.chunk_bytes *
                                              (plain.pattern_chunks + parities)};
        struct collider collider;
        if (pattern.stride_bytes <= lab_max_stride_bytes(lab) &&
            pattern_keeps_to_one_disk(lab, pattern.stride_bytes) &&
            collider_init(&collider, lab, &pattern, false) &&
            match_known(&collider, boundary_bytes, ONE_LEG, matching, estimate))
            return true;
    }
    return false;
}

/* In the order tried. The first goes on in the style in which the stride was found. */
static const struct attempt {
    struct style style;
    bool duels; /* go over to STYLE_DUEL where the disks allow it; a slow member can upset that */
    double caution;
    double mirror_share; /* see boundary_find() */
    uint64_t budget;
} attempts[] = {
    {STYLE_SMALL, true, 1, 0, 6000},
    {STYLE_RACE(2), false, 1.2, 0, 2000},
    {STYLE_LARGE, false, 1.4, 0, 5000},
    {STYLE_RACE(3), false, 1.2, 0, 2000},
    {STYLE_NEAR, false, 1.5, 0, 8000},
    {STYLE_MIXED, false, 1.5, 0, 9000},
    {STYLE_MIXED, false, 1.2, OVERLAP_SHARE, 8000},
};

/* What earlier attempts on a stride have found. */
struct history {
    uint64_t budget; /* of the whole search */
    /* A stride that only comes near a multiple of the pattern is faintly warm. On quiet disks it is
     * given up unless races bear it out. */
    bool faint;
    bool one_disk;
    bool busy_mirror;
    /* A pattern that had a boundary but fitted no known layout. The second time that happens, the
     * layout is mapped without a model. */
    uint64_t unmatched_bytes;
};

static enum identity identify_pattern(struct lab *lab, const struct attempt *attempt,
                                      struct arm *pattern, struct history *history,
                                      struct estimate *estimate)
{
    struct legs legs = pattern_find(
        lab, pattern, (struct approach){attempt->caution, attempt->duels, history->faint});
    history->faint = history->faint && !legs.raced;
    history->one_disk = legs.raced && legs.max == 1;
    bool busy_mirror = history->busy_mirror = legs.min > 1 && !legs.raced;
    if (legs.min == 0 || pattern->stride_bytes > MAX_PATTERN_BYTES ||
        (lab->style.placing == PLACING_RACE && !legs.raced))
        return IDENTITY_NONE;

    struct collider collider;
    uint64_t boundary_bytes;
    struct matching known = {0};
    if (!collider_init(&collider, lab, pattern, busy_mirror) ||
        (busy_mirror && collider.hot_heat < MIRROR_MIN_HEAT) ||
        !boundary_find(&collider, busy_mirror ? attempt->mirror_share : 0, &boundary_bytes))
        return IDENTITY_NONE;
    if (busy_mirror)
        collider.noise *= BUSY_MIRROR_SCATTER;
    /* An attempt that has come this far is not cut short. */
    lab->budget = history->budget;
    if (match_known(&collider, boundary_bytes, legs, &known, estimate))
        return judge(lab, pattern->stride_bytes, legs, &known);
    if (known.tied)
        return IDENTITY_NONE;
    if (known.leader.pattern_chunks && shape_is_plain(&known.leader) &&
        !(legs.raced && legs.min > 1) && match_rotated(lab, boundary_bytes, &known, estimate))
        return known.faulty ? IDENTITY_SHAKY : IDENTITY_FIRM;

    bool again = history->unmatched_bytes == pattern->stride_bytes;
    history->unmatched_bytes = pattern->stride_bytes;
    return again && legs.max == 1 && suspect_layout(&collider, boundary_bytes, estimate)
               ? IDENTITY_SHAKY
               : IDENTITY_NONE;
}

/* Measures the stride anew in the attempt's way, as far as the span has room for that. */
static bool still_warm(struct lab *lab, const struct attempt *attempt, struct arm *warm)
{
    lab->style = attempt->style;
    if (warm->stride_bytes > lab_max_stride_bytes(lab))
        lab->style = (struct style)STYLE_SMALL;
    *warm = (struct arm){.stride_bytes = warm->stride_bytes};
    struct arm random = {0};
    return arm_hotter(lab, warm, &random, 0.25, (struct odds){7, 4}) &&
           (lab->style.placing == PLACING_RACE || lab_style_is_small(lab) ||
            arm_heat(warm) >= MIRROR_MIN_HEAT);
}

/* A stride that holds both what a failed attempt began with and what it ended with, since it may
 * have cut a factor in error or gained one rightly. */
static uint64_t fresh_start(const struct lab *lab, uint64_t warm_bytes, uint64_t pattern_bytes)
{
    uint64_t gained = pattern_bytes / common_divisor(warm_bytes, pattern_bytes);
    if (gained == 1 || gained <= lab_roomy_stride_bytes(lab) / warm_bytes)
        return warm_bytes * gained;
    return pattern_bytes;
}

enum identity identify_from_stride(struct lab *lab, const struct arm *warm,
                                   struct estimate *estimate)
{
    struct arm pattern = *warm;
    struct history history = {.budget = lab->budget,
                              .faint = !lab->uneven && lab_style_is_small(lab) &&
                                       arm_heat(warm) < FAINT_HEAT};
    enum identity found = IDENTITY_NONE;
    for (size_t i = 0; i < COUNT_OF(attempts) && !found && lab_live(lab); i++) {
        const struct attempt *attempt = &attempts[i];
        bool race = attempt->style.placing == PLACING_RACE;
        if ((race && (lab->loaded || history.one_disk)) ||
            (attempt->style.placing == PLACING_ENDS && history.busy_mirror) ||
            (attempt->style.placing == PLACING_NEAR && !history.busy_mirror))
            continue;
        if (i > 0) {
            pattern.stride_bytes = fresh_start(lab, warm->stride_bytes, pattern.stride_bytes);
            if (!still_warm(lab, attempt, &pattern)) {
                if (race)
                    continue;
                break;
            }
        }
        if (lab->reads + attempt->budget < history.budget)
            lab->budget = lab->reads + attempt->budget;
        found = identify_pattern(lab, attempt, &pattern, &history, estimate);
        if (!lab_live(lab))
            found = IDENTITY_NONE;
        lab->budget = history.budget;
        if (history.faint)
            break;
    }
    return found;
}
