#include "probes/search/identify.h"

#include <errno.h>

#include "probes/search/boundary.h"
#include "probes/search/legs.h"
#include "probes/search/match.h"
#include "probes/search/overlap.h"
#include "probes/search/period.h"
#include "probes/search/suspect.h"
#include "probes/search/weigh.h"

#define MAX_PATTERN_BYTES (8 * MAX_PATTERN_CHUNKS * MAX_CHUNK_BYTES)
#define MAX_MIRROR_LEGS 3
#define MAX_GROWTHS 3

struct legs {
    unsigned min, max;
    bool raced; /* shown by races, which need quiet disks */
};

#define ONE_LEG ((struct legs){1, 1, false})

/* Reads of one place that overlap mean a mirror, or a stride that is too short and must grow. */
static struct legs find_legs(struct lab *lab, struct arm *pattern, double caution)
{
    unsigned count = legs_count_hastily(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
    bool grow = count == 0 && (!lab->loaded || caution > 1);
    for (unsigned i = 0; grow && count == 0 && i < MAX_GROWTHS; i++) {
        if (!period_lengthen(lab, pattern, caution)) {
            count = legs_count(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
            break;
        }
        count = legs_count_hastily(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
    }
    if (count > 0)
        return (struct legs){count, count, true};

    enum overlap overlap = overlap_test(lab, pattern->stride_bytes);
    if (overlap != OVERLAP_NEVER && lab->loaded && !grow && period_lengthen(lab, pattern, caution))
        overlap = overlap_test(lab, pattern->stride_bytes);
    if (overlap == OVERLAP_OFTEN)
        return (struct legs){2, MAX_MIRROR_LEGS, false};
    return overlap == OVERLAP_NEVER ? ONE_LEG : (struct legs){0, 0, false};
}

static bool keeps_to_one_disk(struct lab *lab, uint64_t stride_bytes)
{
    return legs_count(lab, stride_bytes, 1) == 1 ||
           overlap_test(lab, stride_bytes) == OVERLAP_NEVER;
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
    bool matched = match_layout(field);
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
            keeps_to_one_disk(lab, pattern.stride_bytes) &&
            collider_init(&collider, lab, &pattern, false) &&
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
    {STYLE_SMALL, 1, 0, 3000},   {STYLE_RACE(2), 1.2, 0, 2000},
    {STYLE_LARGE, 1.4, 0, 4500}, {STYLE_RACE(3), 1.2, 0, 2000},
    {STYLE_MIXED, 1.4, 0, 6000}, {STYLE_MIXED, 1.4, OVERLAP_SHARE, 8000},
};

/* What earlier attempts on a stride have found. */
struct history {
    bool one_disk;
    /* A pattern that had a boundary but fitted no known layout. The second time that happens, the
     * layout is mapped without a model. */
    uint64_t unmatched_bytes;
};

static bool identify_pattern(struct lab *lab, const struct attempt *attempt, struct arm *pattern,
                             struct history *history, struct estimate *estimate)
{
    struct legs legs = find_legs(lab, pattern, attempt->caution);
    bool racing = lab->style.placing == PLACING_RACE;
    history->one_disk = legs.raced && legs.max == 1;
    if (legs.min == 0 || (racing && !(legs.raced && legs.min > 1)) ||
        pattern->stride_bytes > MAX_PATTERN_BYTES)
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

    bool again = history->unmatched_bytes == pattern->stride_bytes;
    history->unmatched_bytes = pattern->stride_bytes;
    return again && legs.max == 1 && suspect_layout(&collider, boundary_bytes, estimate);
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
    struct history history = {0};
    uint64_t budget = lab->budget;
    bool found = false;
    for (size_t i = 0; i < COUNT_OF(attempts) && !found && lab_live(lab); i++) {
        const struct attempt *attempt = &attempts[i];
        bool race = attempt->style.placing == PLACING_RACE;
        if (race && (lab->loaded || history.one_disk))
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
        period_shorten(lab, &pattern, attempt->caution);
        if (lab->reads + attempt->budget < budget)
            lab->budget = lab->reads + attempt->budget;
        found = identify_pattern(lab, attempt, &pattern, &history, estimate) && lab_live(lab);
        lab->budget = budget;
    }
    return found;
}
