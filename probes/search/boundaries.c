#include "probes/search/boundaries.h"

#include "probes/search/hypotheses.h"

/* Of all starts within a chunk but the usual ones. */
#define ODD_START_PRIOR 0.05
/* That there are no boundaries, and chance has feigned the pattern. Without this, the best of
 * thousands of starts would win on the misses of a plain mirror. */
#define NONE_PRIOR 0.05
#define TRIES 32

struct step {
    struct family family;
    uint64_t pattern_bytes;
    uint64_t period_bytes; /* a multiple of that, which the reads keep to */
};

static uint64_t id_of(struct boundaries boundaries)
{
    return boundaries.chunk_bytes << 32 | boundaries.first_bytes;
}

static struct boundaries boundaries_of(uint64_t id)
{
    return (struct boundaries){id >> 32, id & UINT32_MAX};
}

/* How far the offset lies into its chunk. */
static uint64_t within(struct boundaries boundaries, uint64_t offset_bytes)
{
    return (offset_bytes + boundaries.chunk_bytes - boundaries.first_bytes) %
           boundaries.chunk_bytes;
}

/* The victim never lies before the blockers. */
static enum prediction predict(const struct family *family, uint64_t id, const struct query *query)
{
    (void)family;
    struct boundaries boundaries = boundaries_of(id);
    return !id || within(boundaries, query->victim) >= query->victim - query->blockers[0]
               ? PREDICT_TOGETHER
               : PREDICT_APART;
}

/* Two reads in one chunk of one hypothesis, on either side of a boundary of the other. */
static bool propose(const struct family *family, const uint64_t *ids, size_t count,
                    struct query *query)
{
    struct search *search = family->search;
    uint64_t period = ((const struct step *)family)->period_bytes, unit = search_unit_bytes(search);
    (void)count;
    for (unsigned i = 0; i < TRIES; i++) {
        unsigned side = ids[0] && ids[1] ? i % 2 : !ids[0];
        struct boundaries cut = boundaries_of(ids[side]), whole = boundaries_of(ids[!side]);
        uint64_t boundary = 2 * period + search_random_offset(search, period);
        boundary -= within(cut, boundary);
        if (!ids[!side]) {
            *query = query_of(boundary - unit, boundary, period);
            break;
        }
        uint64_t first = boundary - within(whole, boundary),
                 last = first + whole.chunk_bytes - unit;
        uint64_t reach = sampler_random_below(search->sampler, 4);
        *query = query_of(reach & 1 ? first : boundary - unit, reach & 2 ? last : boundary, period);
        if (first < boundary)
            break;
    }
    return true;
}

/* A dead member meets its neighbours, which can leave one boundary in a whole period. Only the
 * layouts know that, and they try every way of dividing such a chunk. */
static bool is_left_to_layouts(const struct family *family, const struct hypothesis *rival,
                               const struct hypothesis *leader, struct answers all)
{
    struct boundaries part = boundaries_of(rival->id), whole = boundaries_of(leader->id);
    (void)all;
    return rival->id && whole.chunk_bytes == ((const struct step *)family)->pattern_bytes &&
           whole.chunk_bytes % part.chunk_bytes == 0 && within(part, whole.first_bytes) == 0;
}

static void add_starts(struct hypotheses *set, struct search *search, uint64_t chunk_bytes,
                       double fit)
{
    uint64_t unit = search_unit_bytes(search);
    double chunk_prior = fit * catalogue_chunk_prior(&search->catalogue, chunk_bytes), prior;
    for (uint64_t first = 0; first < chunk_bytes; first += unit) {
        likeliest_start((chunk_bytes - first) % chunk_bytes, chunk_bytes, &prior);
        prior += ODD_START_PRIOR * (double)unit / (double)chunk_bytes;
        hypotheses_add(set, search, id_of((struct boundaries){chunk_bytes, first}),
                       chunk_prior * prior);
    }
}

bool boundaries_find(struct search *search, uint64_t period_bytes, struct boundaries *boundaries)
{
    struct step step = {{.search = search,
                         .predict = predict,
                         .propose = propose,
                         .agree = is_left_to_layouts,
                         .error_rate = 1e-4,
                         .error_rate_of_none = 1e-2,
                         .max_queries = 300},
                        period_bytes,
                        search_common_multiple(search, period_bytes)};
    CLEANUP(hypotheses_clear) struct hypotheses set = {0};
    uint64_t unit = MAX(CHUNK_UNIT_BYTES, search_unit_bytes(search)), id;
    uint64_t largest = MAX(MAX_CHUNK_BYTES, search->catalogue.expected_chunk_bytes);
    search->sampler->prober->stage = "looking for chunk boundaries";
    for (uint64_t bytes = unit; bytes <= MIN(4 * period_bytes, largest); bytes += unit)
        if (4 * period_bytes % bytes == 0 && step.period_bytes % bytes == 0 &&
            (bytes <= MAX_CHUNK_BYTES || bytes == largest))
            add_starts(&set, search, bytes,
                       period_bytes % bytes || bytes == period_bytes ? ODD_START_PRIOR : 1);
    hypotheses_add(&set, search, 0, NONE_PRIOR);
    /* The misses so far may have been reads on other drives. */
    if (search->together.free)
        search->together = (struct answers){0};
    bool found = hypotheses_decide(&set, &step.family, &id);
    *boundaries = boundaries_of(id);
    return found && id;
}
