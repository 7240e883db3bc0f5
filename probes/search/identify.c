#include "probes/search/identify.h"

#include <errno.h>

#include "probes/search/boundary.h"
#include "probes/search/legs.h"
#include "probes/search/match.h"
#include "probes/search/period.h"
#include "probes/search/suspect.h"
#include "probes/search/weigh.h"

#define MAX_PATTERN_BYTES (8 * MAX_PATTERN_CHUNKS * MAX_CHUNK_BYTES)
#define MAX_MIRROR_LEGS 3

/* Evidence from the gaps: enough to go on with, and enough to stand by. */
#define GAPS_LIKELY 3
#define GAPS_CERTAIN 8
#define MAX_GAPS 900

struct legs {
    unsigned min, max; /* both 0 if unknown */
    bool raced;        /* shown by legs_count(), not by the gaps */
};

#define ONE_LEG ((struct legs){1, 1, false})

/* Races need quiet disks. The gaps do not, but cannot tell two legs from three. */
static struct legs find_legs(struct lab *lab, struct arm *pattern, double needed)
{
    if (gaps_evidence(pattern->gaps) < -needed)
        return ONE_LEG;
    unsigned count = legs_count(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
    if (count > 0)
        return (struct legs){count, count, true};
    while (lab_live(lab) && lab->style.placing != PLACING_RACE && pattern->gaps.count < MAX_GAPS) {
        double evidence = gaps_evidence(pattern->gaps);
        if (evidence < -GAPS_CERTAIN)
            return ONE_LEG;
        if (evidence > 2 * GAPS_CERTAIN && !lab->loaded)
            break;
        if (evidence > 2 * GAPS_CERTAIN)
            return (struct legs){2, MAX_MIRROR_LEGS, false};
        arm_sample(lab, pattern);
    }
    return (struct legs){0, 0, false};
}

/* Whether the reads of one place never overlap, on all the batches so far and more if need be. */
static bool keeps_to_one_disk(struct collider *collider)
{
    return find_legs(collider->lab, &collider->hot, GAPS_CERTAIN).max == 1;
}

/* *leader gets the best shape, confirmed or not; it is left alone if none fits the pattern. */
static bool match_known(struct collider *collider, uint64_t boundary_bytes, struct legs legs,
                        struct shape *leader, struct estimate *estimate)
{
    struct field *field = field_new(collider, boundary_bytes, legs.min, legs.max);
    if (!field) {
        collider->lab->error = -ENOMEM;
        return false;
    }
    bool matched =
        match_layout(field) && (legs.raced || legs.max > 1 || keeps_to_one_disk(collider));
    if (matched)
        match_candidates(field, estimate);
    if (field->leader)
        *leader = field->leader->variant->shape;
    field_free(field);
    return matched;
}

/* What failed as a plain stripe may be one stripe of a layout with one or two rotating parities. */
static bool match_rotated(struct lab *lab, uint64_t boundary_bytes, struct shape plain,
                          struct estimate *estimate)
{
    for (uint64_t parities = 1; parities <= 2; parities++) {
        struct arm pattern = {.stride_bytes = plain.pattern_chunks * plain.geometry.chunk_bytes *
                                              (plain.pattern_chunks + parities)};
        struct collider collider;
        struct shape leader;
        if (pattern.stride_bytes <= lab_max_stride_bytes(lab) &&
            collider_init(&collider, lab, &pattern, false) &&
            gaps_evidence(collider.hot.gaps) < GAPS_CERTAIN &&
            match_known(&collider, boundary_bytes, ONE_LEG, &leader, estimate))
            return true;
    }
    return false;
}

/* In the order tried. The first goes on in the style in which the stride was found. */
static const struct attempt {
    struct style style;
    double caution;
    double mirror_share; /* see boundary_find() */
    uint64_t budget;
} attempts[] = {
    {STYLE_SMALL, 1, 0, 2000},   {STYLE_RACE(2), 1.2, 0, 2000},
    {STYLE_LARGE, 1.4, 0, 3000}, {STYLE_RACE(3), 1.2, 0, 2000},
    {STYLE_MIXED, 1.4, 0, 6000}, {STYLE_MIXED, 1.4, OVERLAP_SHARE, 8000},
};

/* *unmatched_bytes is a pattern that had a boundary but fitted no known layout. The second time
 * that happens, the layout is mapped without a model. */
static bool identify_pattern(struct lab *lab, const struct attempt *attempt, struct arm *pattern,
                             uint64_t *unmatched_bytes, struct estimate *estimate)
{
    struct legs legs = find_legs(lab, pattern, GAPS_LIKELY);
    bool racing = lab->style.placing == PLACING_RACE;
    if (racing && legs.min < 2)
        return false;
    /* Races are the sharpest way to ask about a mirror that is quiet enough for them. */
    struct arm raced = {.stride_bytes = pattern->stride_bytes};
    if (legs.raced && legs.min > 1) {
        lab->style = (struct style)STYLE_RACE(legs.min);
        pattern = &raced;
    }
    struct collider collider;
    if (!collider_init(&collider, lab, pattern, legs.min > 1 && !legs.raced))
        return false;
    /* Where the legs are in doubt, the stride may be one stripe of rotated parity. */
    if (legs.min == 0)
        legs = ONE_LEG;

    uint64_t boundary_bytes;
    struct shape leader = {0};
    if (!boundary_find(&collider, legs.min > 1 && !legs.raced ? attempt->mirror_share : 0,
                       &boundary_bytes))
        return false;
    if (match_known(&collider, boundary_bytes, legs, &leader, estimate))
        return true;
    if (leader.pattern_chunks && shape_is_plain(&leader) && !(legs.raced && legs.min > 1) &&
        match_rotated(lab, boundary_bytes, leader, estimate))
        return true;

    bool again = *unmatched_bytes == pattern->stride_bytes;
    *unmatched_bytes = pattern->stride_bytes;
    return again && legs.max == 1 && keeps_to_one_disk(&collider) &&
           suspect_layout(&collider, boundary_bytes, estimate);
}

/* Measures the stride anew in the attempt's way, as far as the span has room for that. */
static bool still_warm(struct lab *lab, const struct attempt *attempt, struct arm *warm)
{
    lab->style = attempt->style;
    if (warm->stride_bytes > lab_max_stride_bytes(lab))
        lab->style = (struct style)STYLE_SMALL;
    *warm = (struct arm){.stride_bytes = warm->stride_bytes};
    struct arm random = {0};
    return arm_hotter(lab, warm, &random, 0.25, (struct odds){7, 4});
}

bool identify_from_stride(struct lab *lab, const struct arm *warm, struct estimate *estimate)
{
    struct arm pattern = *warm;
    uint64_t unmatched_bytes = 0, budget = lab->budget;
    bool found = false, one_disk = false;
    for (size_t i = 0; i < COUNT_OF(attempts) && !found && lab_live(lab); i++) {
        const struct attempt *attempt = &attempts[i];
        bool race = attempt->style.placing == PLACING_RACE;
        if (race && (lab->loaded || one_disk))
            continue;
        if (i > 0 && !still_warm(lab, attempt, &pattern)) {
            /* A pattern that has gone cold was cut too short. */
            pattern.stride_bytes = warm->stride_bytes;
            if (!still_warm(lab, attempt, &pattern)) {
                if (race)
                    continue;
                break;
            }
        }
        period_refine(lab, &pattern, attempt->caution);
        one_disk = gaps_evidence(pattern.gaps) < -GAPS_LIKELY;
        if (pattern.stride_bytes > MAX_PATTERN_BYTES) {
            if (i > 0)
                break;
            continue;
        }
        if (lab->reads + attempt->budget < budget)
            lab->budget = lab->reads + attempt->budget;
        found =
            identify_pattern(lab, attempt, &pattern, &unmatched_bytes, estimate) && lab_live(lab);
        lab->budget = budget;
    }
    return found;
}
