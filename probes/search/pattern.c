#include "probes/search/pattern.h"

#include "probes/search/legs.h"
#include "probes/search/overlap.h"
#include "probes/search/period.h"

#define MAX_MIRROR_LEGS 3
#define MAX_GROWTHS 3
#define MIRROR_LOOKS 3
#define LONE_PHASES 10 /* half of them may belong to a set that has lost a leg */

static bool races_show_one_disk(struct lab *lab, uint64_t stride_bytes)
{
    return legs_count(lab, stride_bytes, 1) == 1;
}

bool pattern_keeps_to_one_disk(struct lab *lab, uint64_t stride_bytes)
{
    return races_show_one_disk(lab, stride_bytes) ||
           overlap_test(lab, stride_bytes) == OVERLAP_NEVER;
}

/* From a stride that keeps to one quiet disk to the pattern. */
static struct legs shorten_by_duels(struct lab *lab, uint64_t stride_bytes, struct arm *pattern,
                                    double caution)
{
    lab->style = (struct style)STYLE_DUEL;
    *pattern = (struct arm){.stride_bytes = stride_bytes};
    period_shorten(lab, pattern, caution, true);
    return (struct legs){1, 1, true};
}

/* Over all phases, a pair on an idle disk can seem quick beside lone reads on a crowded one. */
static bool overlaps_nowhere(struct lab *lab, uint64_t stride_bytes)
{
    unsigned phases = 0;
    while (phases < LONE_PHASES &&
           overlap_test_at(lab, lab_random_comb(lab, stride_bytes)) == OVERLAP_NEVER)
        phases++;
    return phases == LONE_PHASES;
}

/* Reads of one place that overlap mean a mirror, or a stride that is too short and must grow. */
static struct legs find_legs(struct lab *lab, struct arm *pattern, double caution, bool races_only)
{
    unsigned count = legs_count_hastily(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
    bool grow = count == 0 && !lab->loaded;
    uint64_t whole_bytes =
        grow ? period_find_multiple(lab, pattern->stride_bytes, races_show_one_disk) : 0;
    if (whole_bytes)
        return shorten_by_duels(lab, whole_bytes, pattern, caution);
    for (unsigned i = 0; grow && count == 0 && i < MAX_GROWTHS; i++) {
        if (!period_lengthen(lab, pattern, caution)) {
            count = legs_count(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
            break;
        }
        count = legs_count_hastily(lab, pattern->stride_bytes, MAX_MIRROR_LEGS);
    }
    if (count > 0 || races_only)
        return (struct legs){count, count, count > 0};

    enum overlap overlap = overlap_test(lab, pattern->stride_bytes);
    if (overlap != OVERLAP_NEVER && lab->style.placing != PLACING_MIXED) {
        lab->style = (struct style)STYLE_NEAR;
        if (pattern->stride_bytes > lab_max_stride_bytes(lab))
            lab->style = (struct style)STYLE_MIXED;
        *pattern = (struct arm){.stride_bytes = pattern->stride_bytes};
    }
    if (lab->loaded && (overlap != OVERLAP_NEVER || caution > 1) &&
        period_lengthen(lab, pattern, caution))
        overlap = overlap_test(lab, pattern->stride_bytes);
    if (overlap != OVERLAP_NEVER && lab->loaded && overlaps_nowhere(lab, pattern->stride_bytes))
        return ONE_LEG;
    /* What is unclear now must be clear at the second look. */
    if (overlap == OVERLAP_OFTEN || (overlap == OVERLAP_UNCLEAR && lab->loaded))
        return (struct legs){2, MAX_MIRROR_LEGS, false};
    return overlap == OVERLAP_NEVER ? ONE_LEG : (struct legs){0, 0, false};
}

static bool twice_on_one_disk(struct lab *lab, uint64_t stride_bytes)
{
    unsigned looks = 0;
    while (looks < 2 && pattern_keeps_to_one_disk(lab, stride_bytes))
        looks++;
    return looks == 2;
}

/* Under a load that comes and goes, one look is too little for so much to rest on. A stripe of
 * rotated parity also keeps to two disks, but some multiple of it keeps to one. */
bool pattern_is_still_a_mirror(struct lab *lab, struct comb sound)
{
    uint64_t stride_bytes = sound.stride_bytes;
    enum overlap overlap = OVERLAP_UNCLEAR;
    for (unsigned i = 0; i < MIRROR_LOOKS && overlap == OVERLAP_UNCLEAR; i++)
        overlap = overlap_test_at(lab, sound);
    return overlap == OVERLAP_OFTEN && legs_count(lab, stride_bytes, 1) == 0 &&
           !period_find_multiple(lab, stride_bytes, twice_on_one_disk);
}

struct legs pattern_find(struct lab *lab, struct arm *pattern, struct approach approach)
{
    if (approach.duels && !lab->loaded && races_show_one_disk(lab, pattern->stride_bytes))
        return shorten_by_duels(lab, pattern->stride_bytes, pattern, approach.caution);
    period_shorten(lab, pattern, approach.caution, false);
    struct legs legs = find_legs(lab, pattern, approach.caution, approach.races_only);
    if (legs.raced && (legs.min > 1 || approach.duels)) {
        lab->style = legs.min > 1 ? (struct style)STYLE_RACE(legs.min) : (struct style)STYLE_DUEL;
        *pattern = (struct arm){.stride_bytes = pattern->stride_bytes};
    }
    return legs;
}
