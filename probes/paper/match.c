/* Identifying known layouts (Shear 2.4.5): which of them predict the collisions that were seen. */
#include "probes/paper/steps.h"

#include "probes/layout/map.h"
#include "probes/util/text.h"

/* Chunks that share one of two mirrors take 2/3 of the time, against 1/2 for those that share none.
 * A third of that gap is still far outside the noise of a mean over many pairs. */
#define OVERLAP_GAP 0.055

/* From worst to best. */
enum agreement {
    AGREES_NOT,
    AGREES_WITH_FAULT,
    AGREES,
    AGREES_ON_THREE_LEVELS, /* it also explains the pairs between colliding and parallel */
};

/* The pairs of chunks, by what a geometry says of them. */
struct tally {
    struct trials overlapping, disjoint;
    /* By how much the overlapping pairs are slower than a perfect spread over their disks. */
    struct trials excess, squared_excess;
    bool unexplained;  /* some disjoint pairs collide */
    uint64_t suspects; /* the slots that have a part in all of those */
};

static bool tally_pairs(const struct shear_result *result, const uint64_t *readers,
                        struct tally *tally)
{
    *tally = (struct tally){.suspects = UINT64_MAX};
    for (unsigned b = 1; b < result->chunks; b++) {
        for (unsigned a = 0; a < b; a++) {
            bool collides = result->collides[a * result->chunks + b];
            if (readers[a] == readers[b]) {
                if (!collides)
                    return false;
            } else if (readers[a] & readers[b]) {
                trials_add(&tally->overlapping, shear_pair_share(result, a, b));
                double excess =
                    shear_pair_share(result, a, b) -
                    (double)slots_count(readers[a]) / slots_count(readers[a] | readers[b]);
                trials_add(&tally->excess, excess);
                trials_add(&tally->squared_excess, excess * excess);
            } else if (!collides) {
                trials_add(&tally->disjoint, shear_pair_share(result, a, b));
            } else {
                tally->unexplained = true;
                tally->suspects &= readers[a] | readers[b];
            }
        }
    }
    return tally->suspects != 0;
}

/* They must all be alike: one collision among parallel pairs would give the same mean. */
static bool overlaps_show(const struct tally *tally)
{
    double excess = trials_mean(&tally->excess);
    double variance = trials_mean(&tally->squared_excess) - excess * excess;
    return excess > -OVERLAP_GAP && variance < 4 * OVERLAP_GAP * OVERLAP_GAP &&
           (tally->disjoint.count == 0 ||
            trials_mean(&tally->overlapping) > trials_mean(&tally->disjoint) + OVERLAP_GAP);
}

static enum agreement agreement_of(const struct shear_result *result,
                                   const struct geometry *geometry)
{
    uint64_t readers[MAX_PATTERN_CHUNKS];
    struct tally tally;
    for (unsigned i = 0; i < result->chunks; i++)
        readers[i] = map_readers(geometry, result->first_chunk_bytes + i * result->chunk_bytes);
    if (!tally_pairs(result, readers, &tally))
        return AGREES_NOT;

    if (tally.overlapping.count > 0 && !overlaps_show(&tally))
        return AGREES_NOT;
    if (tally.unexplained)
        return AGREES_WITH_FAULT;
    return tally.overlapping.count > 0 && tally.disjoint.count > 0 ? AGREES_ON_THREE_LEVELS
                                                                   : AGREES;
}

static uint64_t phase_bytes(const struct shear_result *result)
{
    return (result->chunk_bytes - result->first_chunk_bytes) % result->chunk_bytes;
}

/* Tries each chunk of the pattern as the device's start, and leaves the earliest of the best. */
static enum agreement fit_start(const struct shear_result *result, struct geometry *geometry)
{
    enum agreement best = AGREES_NOT;
    struct geometry shifted = *geometry;
    for (unsigned start = 0; start < result->chunks && best < AGREES; start++) {
        shifted.offset_bytes = phase_bytes(result) + start * result->chunk_bytes;
        enum agreement agreement = agreement_of(result, &shifted);
        if (agreement > best) {
            best = agreement;
            *geometry = shifted;
        }
    }
    return best;
}

/* Keeps the order of the schemes, except that an earlier start is likelier. */
static void add_candidate(struct estimate *estimate, const struct geometry *geometry)
{
    if (estimate->count == MAX_CANDIDATES)
        return;
    unsigned at = estimate->count++;
    for (; at > 0 && estimate->candidates[at - 1].offset_bytes > geometry->offset_bytes; at--)
        estimate->candidates[at] = estimate->candidates[at - 1];
    estimate->candidates[at] = *geometry;
}

static enum agreement match_schemes(struct shear_result *result)
{
    struct estimate *estimate = &result->estimate;
    enum agreement best = AGREES_NOT;
    struct geometry scheme = {.chunk_bytes = result->chunk_bytes};
    for (unsigned i = 0; geometry_known_scheme(i, &scheme); i++) {
        for (unsigned disks = 2; disks <= MAX_SLOTS; disks++) {
            struct geometry geometry = scheme;
            geometry.disks = disks;
            if (geometry_problem(&geometry) || map_pattern_chunks(&geometry) != result->chunks)
                continue;
            enum agreement agreement = fit_start(result, &geometry);
            if (agreement > best) {
                best = agreement;
                estimate->count = 0;
            }
            if (agreement == best && agreement != AGREES_NOT)
                add_candidate(estimate, &geometry);
        }
    }
    return best;
}

/* Numbers the sets of colliding chunks as the pattern reaches them. False unless the chunks fall
 * into such sets cleanly. */
static bool suspect_layout(struct shear_result *result)
{
    uint8_t *slot = result->suspected.slot;
    unsigned disks = 0;
    for (unsigned b = 0; b < result->chunks; b++) {
        unsigned first = 0;
        while (first < b && !result->collides[first * result->chunks + b])
            first++;
        if (first == b && disks == MAX_SLOTS)
            return false;
        slot[b] = first == b ? (uint8_t)disks++ : slot[first];
        for (unsigned a = 0; a < b; a++)
            if (result->collides[a * result->chunks + b] != (slot[a] == slot[b]))
                return false;
    }
    result->suspected.pattern_chunks = result->chunks;
    result->data_disks = disks;
    return true;
}

static void report_suspected(struct shear_result *result)
{
    struct estimate *estimate = &result->estimate;
    unsigned skipped = result->first_chunk_bytes > 0; /* the chunk in which the device starts */
    estimate->count = 1;
    estimate->candidates[0] = (struct geometry){.disks = result->data_disks,
                                                .chunk_bytes = result->chunk_bytes,
                                                .offset_bytes = phase_bytes(result)};
    estimate->suspected.pattern_chunks = result->chunks;
    for (unsigned i = 0; i < result->chunks; i++)
        estimate->suspected.slot[(i + skipped) % result->chunks] = result->suspected.slot[i];
}

void shear_match(struct shear_result *result)
{
    if (result->chunks == 0) {
        /* Every stride was alike, and the paper's reads cannot count mirrors. */
        result->estimate.candidates[0] = (struct geometry){.level = LEVEL_SINGLE, .disks = 1};
        result->estimate.candidates[1] = (struct geometry){.level = LEVEL_RAID1, .disks = 2};
        result->estimate.candidates[2] = (struct geometry){.level = LEVEL_RAID1, .disks = 3};
        result->estimate.count = 3;
        result->fit = SHEAR_FIT_EXACT;
        return;
    }
    bool in_sets = suspect_layout(result);
    enum agreement agreement = match_schemes(result);
    if (agreement != AGREES_NOT) {
        result->fit = agreement == AGREES_WITH_FAULT ? SHEAR_FIT_FAULTY : SHEAR_FIT_EXACT;
    } else if (in_sets) {
        report_suspected(result);
    } else {
        text_format(result->reason, sizeof(result->reason),
                    "The chunks do not fall into disks. More repeats may clear the noise.");
    }
}
