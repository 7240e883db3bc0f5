#include "probes/search/search.h"

#include <errno.h>

#include "probes/search/layouts.h"
#include "probes/search/mirrors.h"
#include "probes/search/period.h"
#include "probes/search/unlisted.h"

/* Twenty minutes at the default rate cap. Most searches need under a thousand. */
#define BUDGET_READS 24000
#define LEADING_PART 8

struct attempt {
    unsigned legs;
    enum period_scope scope;
    unsigned extra_blockers;
    /* Where zones or joined arrays differ, the first may still be regular. A rebuild starts there
     * too. */
    bool leading_part;
};

/* From the commonest case to the rarest. How they begin depends on whether mirrors are likely. */
static const struct attempt first_attempts[2][4] = {
    [false] = {{.legs = 1},
               {.legs = 1, .extra_blockers = MORE_BLOCKERS},
               {.legs = 2},
               {.legs = 2, .extra_blockers = MORE_BLOCKERS}},
    [true] = {{.legs = 2},
              {.legs = 1},
              {.legs = 2, .extra_blockers = MORE_BLOCKERS},
              {.legs = 1, .extra_blockers = MORE_BLOCKERS}},
};
static const struct attempt later_attempts[] = {
    {1, PERIODS_USUAL, MORE_BLOCKERS, true},
    {3, PERIODS_USUAL, 0, false},
    {1, PERIODS_ALL, 0, false},
    {2, PERIODS_ALL, MORE_BLOCKERS / 2, false},
    {4, PERIODS_USUAL, 0, false},
    {3, PERIODS_ALL, 0, false},
    {1, PERIODS_ALL, MORE_BLOCKERS, false},
};

/* A plain disk reads like a mirror that has lost a leg, or that reads only one. */
static enum obstacle take_unstriped(struct search *search, bool whole, struct estimate *estimate)
{
    unsigned legs = search->span.legs;
    if (whole && legs == 1 && search->several_drives)
        return OBSTACLE_UNCONFIRMED;
    search->several_drives |= legs > 1;
    if (!whole || (legs > 1 && !mirrors_share_an_end(search)))
        return OBSTACLE_JOINED;
    /* The blockers may have held up every drive of a small stripe. */
    if (legs > 1 && !mirrors_balance(search))
        return OBSTACLE_UNCONFIRMED;
    estimate_unstriped(estimate, legs);
    return OBSTACLE_NONE;
}

static bool find_stripes(struct search *search, uint64_t period_bytes,
                         const struct search_hints *hints, struct search_result *result)
{
    struct estimate *estimate = &result->estimate;
    struct boundaries boundaries;
    if (!boundaries_find(search, period_bytes, &boundaries))
        return false;
    search->striped_period_bytes = period_bytes;
    search->chunk_bytes = boundaries.chunk_bytes;
    /* Mirrors that are not there take long to rule out by their layouts. */
    if (search->span.legs == 2 &&
        mirrors_have_legs(search, period_bytes, period_bytes / boundaries.chunk_bytes) ==
            VERDICT_NO) {
        search->span.legs = 1;
        search->together = (struct answers){0};
    }
    if (!hints->unlisted &&
        layouts_match(search, period_bytes, boundaries, estimate, &result->suspect_slots))
        return true;
    if (!unlisted_sort(search, period_bytes, &boundaries, estimate))
        return false;
    if (!hints->unlisted)
        layouts_match_sorted(search, estimate_pattern_bytes(estimate), boundaries, estimate);
    return true;
}

static unsigned count_legs(struct search *search, const struct search_result *result)
{
    const struct estimate *estimate = &result->estimate;
    uint64_t pattern_bytes = estimate_pattern_bytes(estimate);
    /* No mirrors are striped in a way that only parity explains, or read as parity does with a
     * member lost. */
    for (unsigned i = 0; i < estimate->count && !result->suspect_slots; i++) {
        const struct geometry *candidate = &estimate->candidates[i];
        if (level_parities(candidate->level))
            continue;
        unsigned legs = mirrors_count_legs(
            search, pattern_bytes, pattern_bytes / estimate->candidates[0].chunk_bytes,
            candidate->level == LEVEL_CHAINED || candidate->disks % 2);
        /* Where mirrors overlap, one dead disk takes a leg from most of them. */
        bool overlap = legs > 1 && candidate->level == LEVEL_RAID10 && candidate->disks % legs;
        return overlap && mirrors_count_legs(search, pattern_bytes, 0, false) != legs ? 0 : legs;
    }
    return 1;
}

static enum obstacle make_attempt(struct search *search, const struct attempt *attempt,
                                  const struct search_hints *hints, struct search_result *result)
{
    bool signal = false;
    search->span.legs = attempt->legs;
    search->extra_blockers = attempt->extra_blockers;
    /* Beside a load, a mirror gives the victim whichever leg is done first. */
    if (attempt->legs > 1 && search->sampler->prober->foreign_completed)
        search->extra_blockers = MAX(search->extra_blockers, MORE_BLOCKERS / 2);
    search->together = (struct answers){0};
    search->chunk_bytes = 0;
    uint64_t period_bytes = period_find(search, attempt->scope, &signal);
    if (!period_bytes)
        return signal ? OBSTACLE_UNCONFIRMED : OBSTACLE_NO_PATTERN;

    struct estimate *estimate = &result->estimate;
    bool unstriped = period_bytes == search_unit_bytes(search);
    if (unstriped && search->striped_period_bytes && !attempt->leading_part)
        return OBSTACLE_UNCONFIRMED;
    if (unstriped && attempt->legs > 1 && !period_is_everywhere(search))
        return OBSTACLE_UNCONFIRMED;
    unsigned legs = unstriped ? mirrors_count_legs(search, period_bytes, 0, false)
                    : find_stripes(search, period_bytes, hints, result) ? count_legs(search, result)
                                                                        : 0;
    /* Where only blockers for more legs have worked, one that did not show may well be there. */
    if (legs && unstriped && legs >= (attempt->legs > 2 ? attempt->legs : 1)) {
        search->span.legs = legs;
        return take_unstriped(search, !attempt->leading_part, estimate);
    }
    if (legs == search->span.legs)
        return OBSTACLE_NONE;
    search->span.legs = legs;
    if (legs > MAX(attempt->legs, 2) && estimate->candidates[0].level &&
        layouts_take_more_legs(search, estimate))
        return OBSTACLE_NONE;
    *result = (struct search_result){0};
    return OBSTACLE_UNCONFIRMED;
}

/* Blockers for the wrong number of legs show the pattern but not the layout. */
static enum obstacle make_attempt_with_right_legs(struct search *search, struct attempt attempt,
                                                  const struct search_hints *hints,
                                                  struct search_result *result)
{
    enum obstacle obstacle = make_attempt(search, &attempt, hints, result);
    if (obstacle != OBSTACLE_UNCONFIRMED || !search->span.legs || search->span.legs == attempt.legs)
        return obstacle;
    attempt.extra_blockers = MAX(attempt.extra_blockers, MORE_BLOCKERS / 2);
    attempt.legs = search->span.legs;
    return make_attempt(search, &attempt, hints, result);
}

/* To watch only the leading part of an array that is half rebuilt would be to call it healthy. */
static void widen_if_alike(struct search *search, uint64_t span_bytes, struct search_result *result)
{
    const struct geometry *found = result->estimate.candidates;
    uint64_t leading_bytes = search->span.bytes;
    struct search_result whole = {0};
    if (!found->level || !found->chunk_bytes)
        return;
    search->span.bytes = span_bytes;
    if (layouts_match(search, estimate_pattern_bytes(&result->estimate),
                      boundaries_of_geometry(found), &whole.estimate, &whole.suspect_slots) &&
        estimate_lists(&whole.estimate, found))
        *result = whole;
    else if (!search->catalogue.hints.controller) /* whose volumes have no zones */
        search->span.bytes = leading_bytes;
}

static enum obstacle make_attempts(struct search *search, const struct search_hints *hints,
                                   struct search_result *result)
{
    const struct calibration *calibration = &search->sampler->calibration;
    uint64_t span_bytes = search->span.bytes;
    enum obstacle worst = OBSTACLE_NO_PATTERN;
    bool mirrors = hints->sysfs.level ? hints_cover_level(&hints->sysfs, LEVEL_RAID1)
                                      : mirrors_are_likely(search);
    size_t firsts = COUNT_OF(first_attempts[mirrors]);
    for (size_t i = 0; i < firsts + COUNT_OF(later_attempts) && search_goes_on(search); i++) {
        const struct attempt *attempt =
            i < firsts ? &first_attempts[mirrors][i] : &later_attempts[i - firsts];
        search->span.bytes =
            attempt->leading_part ? span_bytes / LEADING_PART / MIB * MIB : span_bytes;
        if (search->span.bytes < MIN_TIMED_BYTES ||
            (attempt->legs > 1 && level_parities(search->catalogue.allowed.level)))
            continue;
        enum obstacle obstacle = make_attempt_with_right_legs(search, *attempt, hints, result);
        if (obstacle == OBSTACLE_NONE && attempt->leading_part)
            widen_if_alike(search, span_bytes, result);
        if (obstacle == OBSTACLE_NONE || obstacle == OBSTACLE_JOINED)
            return obstacle;
        worst = MAX(worst, obstacle);
    }
    /* What looks like flash may be a cache, so no pattern there says nothing of the array. */
    return calibration_obstacle(calibration)
               ?: worst == OBSTACLE_NO_PATTERN && calibration->medium == MEDIUM_FLASH
                  ? OBSTACLE_NO_QUEUE
                  : worst;
}

int search_geometry_among(struct sampler *sampler, const struct search_hints *hints,
                          const struct declared *allowed, struct search_result *result)
{
    uint64_t size_bytes = sampler->prober->device->size_bytes;
    struct search search = {.sampler = sampler,
                            .span = {.target = TARGET_ARRAY, .bytes = size_bytes, .legs = 1},
                            .last_read = sampler->prober->reads + BUDGET_READS};
    *result = (struct search_result){.obstacle = calibrate(sampler, &search.span, 1, 0)};
    if (!result->obstacle && !sampler->error)
        sampler->error = catalogue_init(&search.catalogue, &hints->sysfs, &hints->expected);
    catalogue_restrict(&search.catalogue, allowed);
    if (!result->obstacle && !sampler->error)
        result->obstacle = make_attempts(&search, hints, result);
    catalogue_clear(&search.catalogue);

    struct estimate *estimate = &result->estimate;
    hints_keep_level(&hints->sysfs, estimate);
    /* Large reads that span small chunks meet on every drive, as they would on a single one. */
    if (estimate->count && !estimate->candidates[0].chunk_bytes &&
        (estimate->candidates[0].disks != 2 || search.span.legs < 2) &&
        !hints_cover_level(&hints->sysfs, LEVEL_RAID1) &&
        sampler->calibration.medium == MEDIUM_FLASH &&
        (!hints->expected.level || hints->expected.chunk_bytes))
        result->obstacle = OBSTACLE_NO_QUEUE;
    if (sampler->error || result->obstacle)
        *result = (struct search_result){.obstacle = result->obstacle ?: OBSTACLE_UNCONFIRMED};
    else if (search.span.bytes < size_bytes)
        estimate->span_bytes = search.span.bytes;
    return sampler->error;
}

int search_geometry(struct sampler *sampler, const struct search_hints *hints,
                    struct search_result *result)
{
    return search_geometry_among(sampler, hints, &(struct declared){0}, result);
}
