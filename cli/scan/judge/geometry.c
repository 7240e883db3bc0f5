/* A scan that has a geometry keeps each batch to one column of it. Hardly any other geometry puts
 * all those reads together too, so that picks a few from all that are known, at little cost. The
 * times of the victims must then bear the best one out. */
#include "cli/scan/judge/judge.h"

#include <math.h>

#include "probes/layout/map.h"
#include "probes/search/layouts.h"

/* That a victim waits on the blockers' drive, and on another of an array that may have a fault. */
#define WAITS_IF_TOGETHER 0.9
#define WAITS_IF_APART 0.25
/* Half of the victims get past where a geometry takes two drives for one. */
#define LEAST_WAITED 0.65
#define ODD_START_PRIOR 0.01
/* Longer patterns are tried at every start only with chunks that are powers of two. */
#define SHORT_PATTERN 256

struct inquiry {
    const struct recorded_trials *trials;
    struct catalogue catalogue;
    unsigned legs;
    uint64_t declared_start_bytes;
    /* The last run of trials at boundaries. Their offsets count only within this period. */
    const struct recorded_trial *boundaries, *boundaries_end;
    uint64_t period_bytes;
    struct geometry best;
    double best_score;
};

static uint64_t readers_of(const struct geometry *geometry, const struct recorded_trial *trial)
{
    uint64_t readers = map_readers(geometry, trial->reads->offset_bytes);
    for (unsigned i = 1; i < trial_blockers(trial); i++)
        if (map_readers(geometry, trial->reads[i].offset_bytes) != readers)
            return 0;
    return readers;
}

/* The logarithm of the odds against the aimed reads falling together by chance; -1 if they do not.
 */
static double aim_odds(const struct recorded_trials *trials, const struct geometry *geometry)
{
    uint64_t columns[MAX_SLOTS], reads = 0, blocked = 0;
    unsigned count = 0;
    for (size_t i = trials->count; i > 0 && trials->items[i - 1].aimed; i--) {
        const struct recorded_trial *trial = &trials->items[i - 1];
        if (trial->form == FORM_CONTROL)
            continue;
        uint64_t readers = readers_of(geometry, trial);
        if (!readers)
            return -1;
        unsigned known = 0;
        while (known < count && columns[known] != readers)
            known++;
        if (known == count && count < MAX_SLOTS)
            columns[count++] = readers;
        reads += trial_blockers(trial) - 1;
        blocked |= trial->form == FORM_CONTENTION ? readers : 0;
    }
    /* A scan blocks each whole mirror, or else one that has a member in common with it. */
    unsigned left_out = 0;
    for (unsigned i = 0; i < count; i++)
        left_out += slots_count(columns[i]) > 1 && !(columns[i] & blocked);
    return reads && left_out <= 1 ? (double)reads * log(count) : -1;
}

/* Mirrors that overlap are told from others by blockers on two of them at once. */
static uint64_t blocked_by(const struct geometry *geometry, const struct recorded_trial *trial)
{
    uint64_t first = map_readers(geometry, trial->reads->offset_bytes), second = first;
    for (unsigned i = 1; i < trial_blockers(trial); i++) {
        uint64_t readers = map_readers(geometry, trial->reads[i].offset_bytes);
        if (readers != first && readers != second && (second != first || slots_count(first) == 1))
            return 0;
        second = readers == first ? second : readers;
    }
    return first | second;
}

/* Of the victims that the geometry puts on the blockers' drives, and of the others. */
static void count_answers(const struct inquiry *inquiry, const struct geometry *geometry,
                          bool aimed_only, struct answers *together, struct answers *apart)
{
    *together = *apart = (struct answers){0};
    FOR_EACH_TRIAL(trial, inquiry->trials)
    {
        bool fits = trial->form == FORM_CONTENTION && (trial->aimed || !aimed_only) &&
                    (trial->legs == 1) == (inquiry->legs == 1);
        uint64_t blocked = fits ? blocked_by(geometry, trial) : 0;
        for (unsigned i = trial_blockers(trial); blocked && i < trial->count; i++) {
            uint64_t readers = map_readers(geometry, trial->reads[i].offset_bytes);
            struct answers *answers = readers & blocked ? together : apart;
            if (trial->seconds[i] > 0 && (!(readers & ~blocked) || !(readers & blocked)))
                ++*(trial->late >> i & 1 ? &answers->waited : &answers->free);
        }
    }
}

static double log_likelihood(struct answers answers, double waits)
{
    return answers.waited * log(waits) + answers.free * log1p(-waits);
}

static double waiting_share(struct answers answers)
{
    return (answers.waited + 0.5) / (answers.waited + answers.free + 1);
}

static bool is_borne_out(struct answers together, struct answers apart)
{
    struct answers all = {together.waited + apart.waited, together.free + apart.free};
    double log_odds = log_likelihood(together, waiting_share(together)) +
                      log_likelihood(apart, waiting_share(apart)) -
                      log_likelihood(all, waiting_share(all));
    return waiting_share(together) > fmax(LEAST_WAITED, waiting_share(apart)) &&
           log_odds > -log(RATES_WORKING.false_yes);
}

static void try_start(struct inquiry *inquiry, struct geometry geometry, uint64_t start_bytes,
                      double prior)
{
    struct answers together, apart;
    geometry.offset_bytes = start_bytes;
    double score =
        start_bytes % inquiry->trials->read_bytes ? -1 : aim_odds(inquiry->trials, &geometry);
    if (score <= 0)
        return;
    count_answers(inquiry, &geometry, false, &together, &apart);
    score += log(prior) + log_likelihood(together, WAITS_IF_TOGETHER) +
             log_likelihood(apart, WAITS_IF_APART) +
             (together.waited + together.free + apart.waited + apart.free) * log(2);
    if (score <= inquiry->best_score)
        return;
    /* The search may have begun with too few blockers. */
    if (!is_borne_out(together, apart))
        count_answers(inquiry, &geometry, true, &together, &apart);
    if (is_borne_out(together, apart)) {
        inquiry->best = geometry;
        inquiry->best_score = score;
    }
}

/* How well chunks of this size, with the device starting so far into one, explain the answers. */
static double fit_of_cut(const struct inquiry *inquiry, uint64_t chunk_bytes, uint64_t into_bytes)
{
    double fit = 0;
    for (const struct recorded_trial *trial = inquiry->boundaries; trial < inquiry->boundaries_end;
         trial++) {
        uint64_t blocker = (trial->reads->offset_bytes + into_bytes) % inquiry->period_bytes;
        uint64_t victim =
            (trial->reads[trial->count - 1].offset_bytes + into_bytes) % inquiry->period_bytes;
        double waits =
            blocker / chunk_bytes == victim / chunk_bytes ? WAITS_IF_TOGETHER : WAITS_IF_APART;
        fit += log(trial->late ? waits : 1 - waits);
    }
    return fit;
}

/* A victim that got past has a boundary before it, and some were sent to just behind one. */
static uint64_t start_within_chunk(const struct inquiry *inquiry, uint64_t chunk_bytes)
{
    uint64_t best = 0;
    double most = -INFINITY;
    for (const struct recorded_trial *trial = inquiry->boundaries; trial < inquiry->boundaries_end;
         trial++) {
        uint64_t edges[] = {trial->reads->offset_bytes + inquiry->trials->read_bytes,
                            trial->reads[trial->count - 1].offset_bytes};
        for (size_t i = 0; i < COUNT_OF(edges) && !trial->late; i++) {
            uint64_t into_bytes = (chunk_bytes - edges[i] % chunk_bytes) % chunk_bytes;
            double fit = fit_of_cut(inquiry, chunk_bytes, into_bytes);
            best = fit > most ? into_bytes : best;
            most = fmax(most, fit);
        }
    }
    return best;
}

static void try_chunk(struct inquiry *inquiry, uint64_t chunk_bytes, bool odd_chunk,
                      bool odd_starts)
{
    const struct catalogue *catalogue = &inquiry->catalogue;
    uint64_t into_bytes = start_within_chunk(inquiry, chunk_bytes);
    unsigned longest = !odd_starts ? 0 : odd_chunk ? SHORT_PATTERN : MAX_PATTERN_CHUNKS;
    for (const struct shape *shape = catalogue->shapes;
         shape < catalogue->shapes + catalogue->count; shape++) {
        struct geometry geometry = shape->geometry;
        unsigned turns = shape->pattern_chunks <= longest ? shape->pattern_chunks : 1;
        /* Controllers, which alone have spans and delays, keep to powers of two. */
        if (shape->legs != inquiry->legs ||
            (odd_chunk && (geometry.spans || geometry.parity_delay)))
            continue;
        geometry.chunk_bytes = chunk_bytes;
        for (size_t i = 0; i < USUAL_STARTS && !odd_starts; i++)
            try_start(inquiry, geometry, i ? usual_starts[i] : inquiry->declared_start_bytes,
                      shape->prior * (i ? sqrt(ODD_START_PRIOR) : 1));
        for (uint64_t turn = 0; turn < turns; turn++)
            try_start(inquiry, geometry, turn * chunk_bytes + into_bytes,
                      shape->prior * ODD_START_PRIOR / turns);
    }
}

static void try_all(struct inquiry *inquiry, bool odd_chunks, bool odd_starts)
{
    uint64_t expected = inquiry->catalogue.expected_chunk_bytes;
    for (uint64_t bytes = CHUNK_UNIT_BYTES; bytes <= MAX_CHUNK_BYTES; bytes += CHUNK_UNIT_BYTES) {
        bool odd = bytes & (bytes - 1);
        if (odd == odd_chunks && bytes % inquiry->trials->read_bytes == 0 &&
            (!odd || (inquiry->period_bytes ?: 1) % bytes == 0))
            try_chunk(inquiry, bytes, odd, odd_starts);
    }
    if (expected && expected <= UINT32_MAX && !odd_chunks)
        try_chunk(inquiry, expected, false, odd_starts);
}

static void find_boundary_trials(struct inquiry *inquiry)
{
    const struct recorded_trial *first = inquiry->trials->items,
                                *trial = first + inquiry->trials->count;
    while (trial > first && !trial[-1].at_boundary)
        trial--;
    for (inquiry->boundaries_end = trial; trial > first && trial[-1].at_boundary; trial--) {
        uint64_t a = trial[-1].reads[0].offset_bytes;
        for (unsigned i = 1; i < trial_blockers(&trial[-1]); i++) {
            uint64_t b = trial[-1].reads[i].offset_bytes;
            inquiry->period_bytes = common_divisor(inquiry->period_bytes, MAX(a, b) - MIN(a, b));
        }
    }
    inquiry->boundaries = inquiry->period_bytes ? trial : inquiry->boundaries_end;
}

/* The number that most aimed batches are meant for. Blockers in one place mean one, whatever other
 * batches looked for more. */
static unsigned count_legs(const struct recorded_trials *trials)
{
    unsigned votes[MAX_LEGS + 1] = {0}, legs = 1, aimed = 0;
    FOR_EACH_TRIAL(trial, trials)
    {
        if (trial->aimed && trial->form == FORM_CONTENTION && trial->legs == 1)
            return 1;
        votes[trial->legs] += trial->aimed;
        aimed += trial->aimed;
    }
    for (unsigned more = 2; more <= MAX_LEGS; more++)
        legs = votes[more] > votes[legs] ? more : legs;
    return aimed ? legs : 0;
}

/* Without stripes a victim anywhere waits for enough blockers. The search ends on those, so the
 * last answers must be of that kind. */
static bool is_unstriped(const struct inquiry *inquiry)
{
    struct evidence unstriped = {0};
    const struct recorded_trials *trials = inquiry->trials;
    for (size_t i = trials->count; i-- > 0 && !evidence_verdict(&unstriped, RATES_SECOND_LOOK);) {
        const struct recorded_trial *trial = &trials->items[i];
        if (trial->form == FORM_CONTENTION && trial->aimed)
            return false;
        if (trial->form == FORM_CONTENTION)
            evidence_observe(&unstriped, trial->late, WAITS_IF_TOGETHER, 0.5);
    }
    return evidence_verdict(&unstriped, RATES_SECOND_LOOK) == VERDICT_YES;
}

int judge_geometry(const struct recorded_trials *trials, const struct facts *facts,
                   uint64_t start_bytes, struct estimate *estimate)
{
    struct inquiry inquiry = {
        .trials = trials, .legs = count_legs(trials), .declared_start_bytes = start_bytes};
    struct geometry declared = {0};
    *estimate = (struct estimate){0};
    if (!inquiry.legs)
        return 0;
    if (is_unstriped(&inquiry)) {
        estimate_unstriped(estimate, inquiry.legs);
        return 0;
    }
    declared_complete(&facts->declared, &declared);
    int r = catalogue_init(&inquiry.catalogue, &facts->hints, &declared);
    if (r < 0)
        return r;
    find_boundary_trials(&inquiry);
    for (unsigned pass = 0; pass < 4 && !inquiry.best.level; pass++)
        try_all(&inquiry, pass % 2, pass / 2);
    if (inquiry.best.level)
        r = layouts_list_alike(&inquiry.catalogue, &inquiry.best, estimate);
    catalogue_clear(&inquiry.catalogue);
    return r;
}
