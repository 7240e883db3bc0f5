#include "probes/search/period.h"

#include <stdlib.h>

#include "probes/infer/evidence.h"
#include "probes/search/hypotheses.h"

/* Beside all patterns together. */
#define UNSTRIPED_PRIOR 0.15
#define NONE_PRIOR 0.15
#define CLEAR_LEAD 6
/* That a victim anywhere gets past the blockers of one mirror. */
#define FREE_IF_STRIPED 0.45
#define FREE_IF_NOT 0.12
#define LONG_WAIT 1.4

static enum prediction predict(const struct family *family, uint64_t period,
                               const struct query *query)
{
    (void)family;
    return period && query->victim_period % period == 0 ? PREDICT_TOGETHER : PREDICT_APART;
}

/* The victim lies a multiple of several likely patterns from the blockers, so that one answer
 * speaks to them all. The blockers also keep to the rival's pattern if they can, for a clear
 * contrast. */
static bool propose(const struct family *family, const uint64_t *periods, size_t count,
                    struct query *query)
{
    struct search *search = family->search;
    uint64_t distance = periods[0] ?: periods[1], rival = periods[0] ? periods[1] : 0;
    if (rival && distance % rival == 0 && sampler_random_below(search->sampler, 4)) {
        distance = rival;
        rival = periods[0];
    }
    size_t others = sampler_random_below(search->sampler, 2)
                        ? count
                        : sampler_random_below(search->sampler, count / 2);

    for (size_t i = 2; i < others; i++) {
        uint64_t wider = period_widen(distance, periods[i], search_longest_period(search));
        if (!rival || wider % rival)
            distance = wider;
    }
    uint64_t blocker_period = period_widen(distance, rival, search_longest_period(search));
    /* Blockers that stray over a few drives hold up any victim, as if there were only one. */
    blocker_period =
        period_widen(blocker_period, 4 * MAX_CHUNK_BYTES, search_longest_period(search));
    for (size_t i = 2; i < count; i++)
        blocker_period = period_widen(blocker_period, periods[i], search_longest_period(search));
    uint64_t offset = search_random_offset(search, search->span.bytes);
    *query = (struct query){1, {offset}, blocker_period, offset, distance, NULL};
    return true;
}

static int by_id(const void *left, const void *right)
{
    const struct hypothesis *a = left, *b = right;
    return (a->id > b->id) - (a->id < b->id);
}

/* Adds up the priors of equal ones, and returns the sum of all. */
static double merge(struct hypotheses *set)
{
    size_t kept = 0;
    double total = 0;
    if (set->count)
        qsort(set->items, set->count, sizeof(*set->items), by_id);
    for (size_t i = 0; i < set->count; i++) {
        total += set->items[i].prior;
        if (kept && set->items[kept - 1].id == set->items[i].id)
            set->items[kept - 1].prior += set->items[i].prior;
        else
            set->items[kept++] = set->items[i];
    }
    set->count = kept;
    return total;
}

static void add_periods(struct hypotheses *periods, struct search *search,
                        const struct hypotheses *patterns, uint64_t chunk_bytes)
{
    double prior = catalogue_chunk_prior(&search->catalogue, chunk_bytes);
    if (!chunk_bytes || chunk_bytes % search_unit_bytes(search))
        return;
    for (const struct hypothesis *each = patterns->items; each < patterns->items + patterns->count;
         each++)
        if (each->id * chunk_bytes <= search_longest_period(search))
            hypotheses_add(periods, search, each->id * chunk_bytes, each->prior * prior);
}

/* Controllers, which alone have spans and delays, keep to chunks that are powers of two. */
static void list_periods(struct hypotheses *periods, struct search *search, enum period_scope scope)
{
    const struct catalogue *catalogue = &search->catalogue;
    CLEANUP(hypotheses_clear) struct hypotheses patterns = {0}, plain = {0};
    for (const struct shape *shape = catalogue->shapes;
         shape < catalogue->shapes + catalogue->count; shape++) {
        if (shape->legs != search->span.legs)
            continue;
        hypotheses_add(&patterns, search, shape->pattern_chunks, shape->prior);
        if (!shape->geometry.spans && !shape->geometry.parity_delay)
            hypotheses_add(&plain, search, shape->pattern_chunks, shape->prior);
    }
    merge(&patterns);
    merge(&plain);
    for (uint64_t bytes = CHUNK_UNIT_BYTES; bytes <= MAX_CHUNK_BYTES; bytes += CHUNK_UNIT_BYTES)
        if ((bytes & (bytes - 1)) == 0 || scope == PERIODS_ALL)
            add_periods(periods, search, bytes & (bytes - 1) ? &plain : &patterns, bytes);
    add_periods(periods, search, &patterns, catalogue->expected_chunk_bytes);

    double total = merge(periods) ?: 1;
    /* An attempt that failed at the layout need not start from nothing. */
    for (size_t i = 0; i < periods->count; i++)
        if (periods->items[i].id == search->striped_period_bytes)
            periods->items[i].prior += (float)total;
    hypotheses_add(periods, search, search_unit_bytes(search), UNSTRIPED_PRIOR * total);
    hypotheses_add(periods, search, 0, NONE_PRIOR * total);
}

/* Where parity moves without the data, reads a row apart meet two times in three. Distances alone
 * take long to tell that from a pattern with misses, and the layouts will do it quickly. So a
 * multiple of the leader is no rival once the leader's other multiples meet, and the rest do not.
 */
static bool is_left_to_layouts(const struct family *family, const struct hypothesis *rival,
                               const struct hypothesis *leader, struct answers all)
{
    (void)family;
    const uint16_t *together = leader->answers[true];
    int waited = together[true] - rival->answers[true][true],
        passed = together[false] - rival->answers[true][false];
    int chance = (int)all.waited - together[true], apart = (int)all.free - together[false];
    return rival->id && leader->id && rival->id % leader->id == 0 &&
           waited - passed >= CLEAR_LEAD && apart - 2 * chance >= CLEAR_LEAD;
}

uint64_t period_find(struct search *search, enum period_scope scope, bool *signal)
{
    struct family family = {.search = search,
                            .predict = predict,
                            .propose = propose,
                            .agree = is_left_to_layouts,
                            .error_rate = 1e-3,
                            .error_rate_of_none = scope == PERIODS_ALL ? 1e-3 : 0.1,
                            .max_queries =
                                scope == PERIODS_ALL ? (search->span.legs == 1 ? 1500 : 400) : 80};
    CLEANUP(hypotheses_clear) struct hypotheses periods = {0};
    uint64_t period;
    search->sampler->prober->stage = "looking for the pattern";
    list_periods(&periods, search, scope);
    bool found = hypotheses_decide(&periods, &family, &period);
    *signal |= period > 0;
    /* The later steps put right a period that is near enough, but none follow for a single drive.
     */
    struct answers met = search->period_met = search->together;
    if (!found && period == search_unit_bytes(search)) {
        family.max_queries *= 4;
        hypotheses_clear(&periods);
        list_periods(&periods, search, scope);
        search->together = (struct answers){0};
        found = hypotheses_decide(&periods, &family, &period);
        met = search->period_met = search->together;
    }
    return found || (period > search_unit_bytes(search) && met.waited >= met.free + CLEAR_LEAD)
               ? period
               : 0;
}

/* Lone reads of a mirror go to the nearer head, so a victim far from both may be late unhindered.
 */
static bool waits_long(struct search *search, struct query query, bool *waited)
{
    if (!search_ask(search, &query, waited))
        return false;
    *waited = search->latest_seconds > LONG_WAIT * search->sampler->calibration.late_seconds;
    return true;
}

bool period_is_everywhere(struct search *search)
{
    uint64_t period_bytes = search_common_multiple(search, MAX_CHUNK_BYTES);
    struct evidence striped = {0};
    unsigned extra_blockers = search->extra_blockers;
    /* A controller leaves the nearer leg only for a much shorter queue. */
    search->extra_blockers = MORE_BLOCKERS;
    while (search_goes_on(search) && !evidence_verdict(&striped, RATES_SECOND_LOOK)) {
        uint64_t at = search_random_offset(search, period_bytes);
        struct query own = query_of(at, at, period_bytes), any = own;
        bool waited;
        any.victim_period = search_unit_bytes(search);
        if (!waits_long(search, any, &waited))
            continue;
        if (waited)
            evidence_observe(&striped, false, FREE_IF_STRIPED, FREE_IF_NOT);
        else if (waits_long(search, own, &waited))
            evidence_observe(&striped, true, waited ? FREE_IF_STRIPED : FREE_IF_NOT,
                             waited ? FREE_IF_NOT : FREE_IF_STRIPED);
    }
    search->extra_blockers = extra_blockers;
    return evidence_verdict(&striped, RATES_SECOND_LOOK) == VERDICT_NO;
}
