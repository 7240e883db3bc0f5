#include "probes/search/layouts.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/infer/evidence.h"
#include "probes/layout/map.h"
#include "probes/search/likeness.h"

/* Beyond so many, the rarer layouts are tried only at the usual starts. */
#define MAX_HYPOTHESES 16000
/* Each for all such cases of a layout together. */
#define ODD_START_PRIOR 0.05
#define SHORT_RUN_PRIOR 0.3
#define DEAD_PRIOR 0.05
#define REBUILDING_PRIOR 0.01
#define SHARED_PRIOR 0.01
/* Among more, one pair is seldom asked about. */
#define MAX_SHARING_DISKS 12
/* The least, since many of those reads lay a multiple of other patterns apart too. */
#define POOR_FIT 0.05
/* In a row this short, a dead member hides most boundaries, and looks much like another layout. */
#define NARROW_ROW 3
#define SHORT_PATTERN 8
#define MAX_CUTS (2 + SHORT_PATTERN * MAX_SLOTS)
#define TRIES 64
/* Beyond this part of the longest period, one more pattern is not worth the scatter of the reads.
 */
#define WIDENING_SHARE 32
/* A layout that misplaces fewer of its chunks may pass its confirmation. */
#define MISPLACED_SHARE 0.25

struct step {
    struct family family;
    uint64_t period_bytes;
    uint64_t multiple_bytes;
    struct answers met; /* of reads that far apart */
    size_t cut_count;
    struct boundaries cuts[MAX_CUTS];
};

union id {
    uint64_t whole;
    struct {
        uint64_t shape : 16;
        uint64_t cut : 12;
        uint64_t turn : 20;  /* the chunk of the pattern that starts at the cut's first boundary */
        uint64_t faulty : 8; /* a slot, from 1 */
        /* The slot on whose drive it sits, from 1. With none it is dead, and with its own it is
         * being rebuilt. */
        uint64_t host : 8;
    };
};

static struct damage damage_of(union id id)
{
    uint64_t slots = id.faulty ? SLOT_BIT(id.faulty - 1) : 0;
    if (id.host == id.faulty)
        return (struct damage){.rebuilding = slots};
    return id.host ? (struct damage){.shared = slots | SLOT_BIT(id.host - 1)}
                   : (struct damage){.lost = slots};
}

static struct geometry geometry_of(const struct step *step, union id id)
{
    const struct shape *shape = &step->family.search->catalogue.shapes[id.shape];
    struct boundaries cut = step->cuts[id.cut];
    struct geometry geometry = shape->geometry;
    uint64_t pattern_bytes = shape->pattern_chunks * cut.chunk_bytes;
    geometry.chunk_bytes = cut.chunk_bytes;
    geometry.offset_bytes =
        (id.turn * cut.chunk_bytes + pattern_bytes - cut.first_bytes) % pattern_bytes;
    return geometry;
}

/* Gives the start its likeliest form. A start of a few whole rows is a short first run of delayed
 * parity. Returns the prior of a usual start, or 0. */
static double settle_start(struct geometry *geometry, unsigned pattern_chunks)
{
    double prior;
    uint64_t row_chunks =
        geometry->across_spans ? map_row_chunks(geometry) : map_data_disks(geometry);
    uint64_t row_bytes = row_chunks * geometry->chunk_bytes,
             rows = geometry->offset_bytes / row_bytes;
    geometry->offset_bytes =
        likeliest_start(geometry->offset_bytes, pattern_chunks * geometry->chunk_bytes, &prior);
    if (prior > 0 || geometry->offset_bytes % row_bytes || rows >= geometry->parity_delay ||
        geometry->across_spans)
        return prior;
    geometry->offset_bytes = 0;
    geometry->first_delay = geometry->parity_delay - (unsigned)rows;
    return SHORT_RUN_PRIOR / geometry->parity_delay;
}

static enum prediction predict(const struct family *family, uint64_t id, const struct query *query)
{
    struct geometry geometry = geometry_of((const struct step *)family, (union id){id});
    return likeness_predict(&geometry, damage_of((union id){id}), query);
}

static uint64_t pattern_bytes_of(const struct geometry *geometry)
{
    return map_pattern_chunks(geometry) * geometry->chunk_bytes;
}

static struct query random_query(const struct step *step, uint64_t period_bytes)
{
    struct search *search = step->family.search;
    uint64_t blocker = search_random_offset(search, period_bytes);
    return query_of(blocker, search_random_offset(search, period_bytes), period_bytes);
}

static bool propose(const struct family *family, const uint64_t *ids, size_t count,
                    struct query *query)
{
    const struct step *step = (const struct step *)family;
    union id first = {ids[0]}, second = {ids[1]};
    struct geometry a = geometry_of(step, first), b = geometry_of(step, second);
    uint64_t period = period_widen(pattern_bytes_of(&a), pattern_bytes_of(&b),
                                   search_longest_period(family->search));
    for (size_t i = 2; i < count; i++) {
        struct geometry other = geometry_of(step, (union id){ids[i]});
        period = period_widen(period, pattern_bytes_of(&other),
                              search_longest_period(family->search) / WIDENING_SHARE);
    }
    for (unsigned i = 0; i < TRIES; i++) {
        *query = random_query(step, period);
        enum prediction of_a = likeness_predict(&a, damage_of(first), query);
        enum prediction of_b = likeness_predict(&b, damage_of(second), query);
        if (of_a != of_b && (of_a == PREDICT_TOGETHER || of_b == PREDICT_TOGETHER))
            return true;
    }
    struct query other = *query;
    if (!likeness_tell_apart(&a, &b, period, query->victim, query))
        return false;
    /* Now and then, ask how often reads collide for which neither has a reason. */
    if (sampler_random_below(family->search->sampler, SHORT_PATTERN) == 0)
        *query = other;
    return true;
}

static bool agree(const struct family *family, const struct hypothesis *rival,
                  const struct hypothesis *leader, struct answers all)
{
    union id a = {rival->id}, b = {leader->id};
    (void)family;
    (void)all;
    a.faulty = a.host = b.faulty = b.host = 0;
    return a.whole == b.whole;
}

static void list_cuts(struct step *step, struct boundaries found)
{
    uint64_t unit = MAX(CHUNK_UNIT_BYTES, search_unit_bytes(step->family.search));
    uint64_t period = step->period_bytes,
             chunks = period % found.chunk_bytes ? 0 : period / found.chunk_bytes;
    step->cuts[step->cut_count++] = found;
    for (uint64_t more = chunks + 1; chunks && more <= MAX(2 * chunks, MAX_SLOTS); more++) {
        if (period % (more * unit) || (more != 2 * chunks && chunks > SHORT_PATTERN))
            continue;
        /* Any one of the boundaries found may be the only real one. */
        for (uint64_t i = 0; i < chunks / common_divisor(chunks, more); i++)
            step->cuts[step->cut_count++] = (struct boundaries){
                period / more, (found.first_bytes + i * found.chunk_bytes) % (period / more)};
    }
}

static double prior_of(const struct step *step, union id id, struct geometry *geometry, bool *usual)
{
    const struct catalogue *catalogue = &step->family.search->catalogue;
    const struct shape *shape = &catalogue->shapes[id.shape];
    *geometry = geometry_of(step, id);
    double start = settle_start(geometry, shape->pattern_chunks);
    *usual = start > 0;
    return shape->prior * catalogue_chunk_prior(catalogue, geometry->chunk_bytes) *
           (*usual ? start
                   : ODD_START_PRIOR /
                         (shape->pattern_chunks +
                          (double)geometry->offset_bytes / (double)pattern_bytes_of(geometry)));
}

static void add_losses(struct hypotheses *set, struct search *search, union id id, unsigned disks,
                       bool rebuilds, double prior)
{
    while (id.faulty++ < disks) {
        id.host = 0;
        hypotheses_add(set, search, id.whole, prior * DEAD_PRIOR / disks);
        id.host = id.faulty;
        if (rebuilds)
            hypotheses_add(set, search, id.whole, prior * REBUILDING_PRIOR / disks);
    }
}

/* Else the queries would dwell on the one pair that tells against the true layout. */
static void add_sharings(struct hypotheses *set, struct search *search, union id id, unsigned disks,
                         double prior)
{
    while (id.faulty++ < disks)
        for (id.host = 1; id.host < id.faulty; id.host++)
            hypotheses_add(set, search, id.whole,
                           prior * SHARED_PRIOR / (disks * (disks - 1) / 2.0));
}

static void add_start(struct hypotheses *set, const struct step *step, union id id, uint64_t turn,
                      double fit)
{
    struct search *search = step->family.search;
    const struct shape *shape = &search->catalogue.shapes[id.shape];
    struct geometry geometry;
    bool usual, narrow = map_row_chunks(&shape->geometry) <= NARROW_ROW &&
                         shape->pattern_chunks <= MAX_SLOTS;
    id.turn = turn % shape->pattern_chunks & 0xfffff;
    double prior = fit * prior_of(step, id, &geometry, &usual);
    hypotheses_add(set, search, id.whole, prior);
    /* A fault may have doubled or halved the period that was found. */
    uint64_t pattern_bytes = pattern_bytes_of(&geometry);
    bool plain =
        usual && !geometry.offset_bytes && !geometry.first_delay &&
        (step->period_bytes % pattern_bytes == 0 || pattern_bytes == 2 * step->period_bytes);
    if (level_parities(geometry.level) && (narrow || plain))
        add_losses(set, search, id, geometry.disks, plain, prior);
    if (plain && geometry.disks > 2 * shape->legs && geometry.disks <= MAX_SHARING_DISKS)
        add_sharings(set, search, id, geometry.disks, prior);
}

static void add_starts(struct hypotheses *set, const struct step *step, union id id, double fit)
{
    const struct shape *shape = &step->family.search->catalogue.shapes[id.shape];
    struct boundaries cut = step->cuts[id.cut];
    uint64_t chunks = shape->pattern_chunks;
    bool exact = id.cut == 0 && chunks * cut.chunk_bytes == step->period_bytes;
    bool all = (set->count + chunks <= MAX_HYPOTHESES || (exact && chunks <= MAX_SLOTS)) &&
               (fit > POOR_FIT || chunks <= MAX_SLOTS);
    for (uint64_t turn = 0; turn < chunks && all; turn++)
        add_start(set, step, id, turn, fit);
    for (size_t i = 0; i < USUAL_STARTS && !all; i++)
        if ((usual_starts[i] + cut.first_bytes) % cut.chunk_bytes == 0)
            add_start(set, step, id, (usual_starts[i] + cut.first_bytes) / cut.chunk_bytes, fit);
    for (uint64_t rows = 1; rows < shape->geometry.parity_delay && !all && !cut.first_bytes &&
                            (fit > POOR_FIT || !shape->geometry.spans);
         rows++)
        add_start(set, step, id, rows * map_data_disks(&shape->geometry), fit);
}

/* How well a layout explains that reads a period apart have mostly met; 1 if they always would. */
static double fit_to_period(const struct step *step, const struct shape *shape,
                            uint64_t chunk_bytes)
{
    uint64_t pattern_bytes = shape->pattern_chunks * chunk_bytes, met = 0;
    if (step->period_bytes % pattern_bytes == 0)
        return step->period_bytes == pattern_bytes ? 1 : POOR_FIT;
    if (pattern_bytes > search_longest_period(step->family.search))
        return 0;
    struct rng rng = {pattern_bytes};
    for (uint64_t i = 0; i < TRIES && i < 3 * met + 2 * SHORT_PATTERN; i++) {
        uint64_t at = rng_below(&rng, pattern_bytes),
                 far = at + step->period_bytes * rng_below(&rng, shape->pattern_chunks);
        met += !!(map_chunk_readers(&shape->geometry, at / chunk_bytes) &
                  map_chunk_readers(&shape->geometry, far / chunk_bytes));
    }
    double share = (double)met / (TRIES + 1), waited = step->met.waited + 1,
           passed = step->met.free + 1;
    double seen = waited / (waited + passed);
    if (4 * met < TRIES)
        return step->multiple_bytes % pattern_bytes || shape->geometry.spans ? 0 : POOR_FIT;
    return fmax(pow(share / seen, waited) * pow((1 - share) / (1 - seen), passed), POOR_FIT);
}

/* With a pattern other than 0, only those that have it. */
static void list_layouts(struct hypotheses *set, const struct step *step, uint64_t pattern_bytes)
{
    const struct search *search = step->family.search;
    for (size_t shape = 0; shape < search->catalogue.count; shape++) {
        const struct shape *each = &search->catalogue.shapes[shape];
        for (size_t cut = 0; cut < step->cut_count && each->legs == search->span.legs; cut++) {
            uint64_t chunk_bytes = step->cuts[cut].chunk_bytes;
            if ((pattern_bytes && pattern_bytes != each->pattern_chunks * chunk_bytes) ||
                chunk_bytes != (search->catalogue.allowed.chunk_bytes ?: chunk_bytes))
                continue;
            double fit = pattern_bytes ? 1
                         : cut == 0    ? fit_to_period(step, each, chunk_bytes)
                                       : step->period_bytes == each->pattern_chunks * chunk_bytes;
            if (fit > 0)
                add_starts(set, step, (union id){.shape = shape & 0xffff, .cut = cut & 0xfff}, fit);
        }
    }
}

/* The best of a set of wrong layouts is still wrong: chunks that it puts on one drive must meet. */
static bool holds(const struct step *step, const struct geometry *geometry, uint64_t rebuilding,
                  double misses)
{
    struct search *search = step->family.search;
    struct evidence wrong = {0};
    /* More blockers also hold up the drive to which parity has moved a chunk, and hide misses. */
    if (map_pattern_chunks(geometry) <= geometry->disks &&
        (!search->extra_blockers || search->span.legs > 1) &&
        search->together.free * SHORT_PATTERN <= search->together.waited)
        return true;
    while (search_goes_on(search) && !evidence_verdict(&wrong, RATES_WORKING)) {
        struct query query = random_query(step, pattern_bytes_of(geometry));
        bool waited,
            same_chunk = (query.victim + geometry->offset_bytes) / geometry->chunk_bytes ==
                         (query.blockers[0] + geometry->offset_bytes) / geometry->chunk_bytes;
        query.blocker_period = search_delayed_multiple(search, query.victim_period);
        if (likeness_predict(geometry, (struct damage){0}, &query) == PREDICT_TOGETHER &&
            !(map_readers(geometry, query.victim) & rebuilding) &&
            (!same_chunk || map_pattern_chunks(geometry) <= geometry->disks) &&
            search_ask(search, &query, &waited))
            evidence_observe(&wrong, !waited, misses + MISPLACED_SHARE, misses);
    }
    return evidence_verdict(&wrong, RATES_WORKING) == VERDICT_NO;
}

/* Where many victims get past, chunks that it puts on different drives must do so more often.
 * A loss that makes all reads meet would explain any array. */
static bool parts(const struct step *step, const struct geometry *geometry, struct damage damage)
{
    struct search *search = step->family.search;
    /* Three disks with one dead pass for a pair, of which each has two thirds on a survivor. */
    bool pair = geometry->disks == 2 && search->span.legs == 1;
    double misses = fmax(search_miss_rate(search), pair ? 4.0 / 9 : 0);
    struct evidence apart = {0};
    for (unsigned tries = 0;
         (pair || search->together.free > 1) && !evidence_verdict(&apart, RATES_WORKING); tries++) {
        struct query query = random_query(step, pattern_bytes_of(geometry));
        bool waited;
        if (!search_goes_on(search) || (tries == TRIES && !apart.samples))
            return !apart.samples && misses < MISPLACED_SHARE && !damage.lost;
        if (likeness_predict(geometry, damage, &query) == PREDICT_APART &&
            search_ask(search, &query, &waited))
            evidence_observe(&apart, !waited, misses + (1 - 2 * MISPLACED_SHARE) * (1 - misses),
                             misses);
    }
    return evidence_verdict(&apart, RATES_WORKING) <= VERDICT_YES;
}

struct listing {
    struct estimate *estimate;
    double priors[MAX_CANDIDATES];
    bool usual[MAX_CANDIDATES];
};

/* Keeps the likeliest start of each layout, and the likeliest layouts. */
static void insert(struct listing *listing, const struct geometry *geometry, double prior,
                   bool usual)
{
    struct estimate *estimate = listing->estimate;
    unsigned at = 0;
    while (at < estimate->count && !geometry_same_shape(&estimate->candidates[at], geometry))
        at++;
    if (at == estimate->count && at < MAX_CANDIDATES)
        listing->priors[estimate->count++] = 0;
    at = MIN(at, MAX_CANDIDATES - 1);
    if (listing->priors[at] >= prior)
        return;
    for (; at > 0 && listing->priors[at - 1] < prior; at--) {
        estimate->candidates[at] = estimate->candidates[at - 1];
        listing->priors[at] = listing->priors[at - 1];
        listing->usual[at] = listing->usual[at - 1];
    }
    estimate->candidates[at] = *geometry;
    listing->priors[at] = prior;
    listing->usual[at] = usual;
}

/* Blockers cannot show how mirrors of more than two legs overlap, so all of those are listed. */
static void list_alike(const struct step *step, const struct geometry *best,
                       struct estimate *estimate)
{
    CLEANUP(hypotheses_clear) struct hypotheses set = {0};
    struct listing listing = {.estimate = estimate};
    struct geometry geometry;
    struct query query;
    bool usual;
    estimate->count = 0;
    list_layouts(&set, step, pattern_bytes_of(best));
    for (const struct hypothesis *each = set.items; each < set.items + set.count; each++) {
        double prior = prior_of(step, (union id){each->id}, &geometry, &usual);
        if (!(union id){each->id}.faulty &&
            (step->family.search->span.legs > 2
                 ? geometry.chunk_bytes == best->chunk_bytes
                 : !likeness_tell_apart(best, &geometry, pattern_bytes_of(best), 0, &query)))
            insert(&listing, &geometry, prior, usual);
    }
    /* A few layouts read like another with twice the chunk, if they start at an odd place. To list
     * those would leave the chunk size of every such array open. */
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count; i++)
        if (listing.usual[i] || !listing.usual[0] ||
            estimate->candidates[i].chunk_bytes == estimate->candidates[0].chunk_bytes)
            estimate->candidates[kept++] = estimate->candidates[i];
    estimate->count = kept;
}

/* The slots that the estimate has where the geometry has the lost ones. */
static uint64_t renumber(const struct geometry *geometry, uint64_t lost,
                         const struct estimate *estimate)
{
    for (uint64_t at = 0; lost && at < estimate_pattern_bytes(estimate);
         at += geometry->chunk_bytes)
        if (map_readers(geometry, at) == lost)
            return estimate_readers(estimate, at);
    return 0;
}

bool layouts_match(struct search *search, uint64_t period_bytes, struct boundaries boundaries,
                   struct estimate *estimate, uint64_t *suspect_slots)
{
    struct step step = {.family = {.search = search,
                                   .predict = predict,
                                   .propose = propose,
                                   .agree = agree,
                                   .error_rate = 1e-5,
                                   .max_queries = 400},
                        .period_bytes = period_bytes,
                        .multiple_bytes = search_common_multiple(search, period_bytes),
                        .met = search->period_met};
    struct hypotheses set = {0};
    union id best;
    search->sampler->prober->stage = "matching layouts";
    double misses = search_miss_rate(search); /* before a wrong layout adds its own */
    struct answers before = search->together;
    list_cuts(&step, boundaries);
    list_layouts(&set, &step, 0);
    bool found = hypotheses_decide(&set, &step.family, &best.whole);
    hypotheses_clear(&set);
    if (!found)
        return false;

    struct geometry geometry = geometry_of(&step, best);
    /* More blockers are cheaper than telling so many misses from a wrong layout. */
    struct answers own = {search->together.waited - before.waited,
                          search->together.free - before.free};
    if (!search->extra_blockers && own.free > MISPLACED_SHARE * own.waited + 2)
        return false;
    if (!holds(&step, &geometry, damage_of(best).rebuilding,
               fmin(misses, search_miss_rate(search))) ||
        !parts(&step, &geometry, damage_of(best)))
        return false;
    list_alike(&step, &geometry, estimate);
    *suspect_slots =
        renumber(&geometry, damage_of(best).lost | damage_of(best).rebuilding, estimate);
    return estimate->count > 0;
}

static bool fits_sorted(const struct geometry *geometry, const struct estimate *sorted)
{
    uint64_t drives[MAX_SLOTS] = {0}, slots = 0, pattern_bytes = estimate_pattern_bytes(sorted);
    if (pattern_bytes_of(geometry) != pattern_bytes)
        return false;
    for (uint64_t at = 0; at < pattern_bytes; at += geometry->chunk_bytes) {
        unsigned slot = slots_first(map_readers(geometry, at));
        slots |= SLOT_BIT(slot);
        if (slots_count(drives[slot] |= estimate_readers(sorted, at)) > 1)
            return false;
    }
    return slots_count(slots) <= sorted->candidates[0].disks + 1;
}

void layouts_match_sorted(struct search *search, uint64_t period_bytes,
                          struct boundaries boundaries, struct estimate *estimate)
{
    struct step step = {.family.search = search,
                        .period_bytes = period_bytes,
                        .cut_count = 1,
                        .cuts = {boundaries}};
    struct hypotheses set = {0};
    struct geometry best = {0};
    double most = 0;
    list_layouts(&set, &step, period_bytes);
    for (const struct hypothesis *each = set.items; each < set.items + set.count; each++) {
        struct geometry geometry = geometry_of(&step, (union id){each->id});
        if (each->prior > most && fits_sorted(&geometry, estimate)) {
            most = each->prior;
            best = geometry;
        }
    }
    hypotheses_clear(&set);
    if (most > 0) {
        *estimate = (struct estimate){0};
        list_alike(&step, &best, estimate);
    }
}

static void list_alike_anew(struct search *search, struct geometry found, struct estimate *estimate)
{
    struct step step = {
        .family.search = search, .cut_count = 1, .cuts = {boundaries_of_geometry(&found)}};
    list_alike(&step, &found, estimate);
}

bool layouts_take_more_legs(struct search *search, struct estimate *estimate)
{
    list_alike_anew(search, estimate->candidates[0], estimate);
    return estimate->count > 0;
}

int layouts_list_alike(const struct catalogue *catalogue, const struct geometry *geometry,
                       struct estimate *estimate)
{
    struct sampler sampler = {0};
    struct search search = {.sampler = &sampler,
                            .catalogue = *catalogue,
                            .span.legs = slots_count(map_readers(geometry, 0))};
    list_alike_anew(&search, *geometry, estimate);
    return sampler.error;
}
