#include "probes/search/mirrors.h"

#include <math.h>

#include "probes/measure/service.h"
#include "probes/search/leg_count.h"

#define GLANCES 3
/* The most that a turn of the platter takes. */
#define QUEUED_PER_TURN 3.4
#define UNDER_HALF 0.45
/* Of the batches that show two drives at work. */
#define SHOWN_IF_BALANCED 0.75
#define SHOWN_IF_SPREAD 0.35
#define SHOWN_BY_MIRRORS 0.7
#define SHOWN_BY_THIRD_LEG 0.6
#define SHOWN_BY_FAST_LEG 0.25

static enum legs_seen look(struct search *search, uint64_t period_bytes, unsigned legs)
{
    struct aim aim = search_aim(search, period_bytes, search_random_offset(search, period_bytes));
    struct legs_times times;
    aim.legs = legs;
    enum legs_seen seen = leg_count_look(search->sampler, &aim, WINDOW_WHOLE, &times);
    /* One slow or busy leg makes one place late, but does not put three in series. */
    return seen == LEGS_UNCLEAR && legs > 2 && queueing_in_series(&times) ? LEGS_FEWER : seen;
}

/* A controller that takes the nearer leg must be steered to an end. Others give each leg a place
 * anywhere, and then places further apart show more. Joined disks have one head for both. */
static enum legs_seen look_at_an_end(struct search *search, uint64_t period_bytes, unsigned turn)
{
    struct aim aim = search_aim(search, period_bytes, search_random_offset(search, period_bytes));
    struct legs_times times;
    aim.legs = 2;
    if (turn % 4 < 2)
        return leg_count_look(search->sampler, &aim, turn % 2 ? WINDOW_INNER : WINDOW_OUTER,
                              &times);
    aim.bytes = (uint64_t)(UNDER_HALF * (double)search->span.bytes) / MIB * MIB;
    aim.start_bytes += turn % 2 ? (search->span.bytes - aim.bytes) / MIB * MIB : 0;
    return leg_count_look(search->sampler, &aim, WINDOW_WHOLE, &times);
}

static enum verdict has_legs(struct search *search, uint64_t period_bytes, unsigned legs,
                             bool at_ends)
{
    struct evidence there = {0};
    /* More than two are rare enough to dismiss sooner. */
    struct error_rates rates = RATES_WORKING;
    rates.false_no = legs > 2 ? RATES_FINDING.false_no / 2 : rates.false_no;
    search->sampler->prober->stage = "counting mirror legs";
    /* Only a read without a seek is beyond a noisy host's doing, if seeks are long enough to tell.
     */
    const struct calibration *calibration = &search->sampler->calibration;
    bool proven = legs > 2 || at_ends || calibration->medium == MEDIUM_FLASH ||
                  !queueing_needed_no_seek(calibration, legs, calibration->unqueued_seconds / 3);
    while (search_goes_on(search) &&
           (!evidence_verdict(&there, rates) ||
            (evidence_verdict(&there, rates) == VERDICT_YES && !proven))) {
        /* With short seeks that is rare, but noise does not feign two legs in most batches. */
        if (there.log_odds > fmax(-log(RATES_FINDING.false_yes), there.samples))
            return VERDICT_YES;
        if (!proven && there.samples > rates.max_samples / 4)
            return VERDICT_UNDECIDED;
        enum legs_seen seen = at_ends ? look_at_an_end(search, period_bytes, there.samples)
                                      : look(search, period_bytes, legs);
        proven |= seen == LEGS_PROVEN;
        /* A fast leg can serve two places as soon as the others do one. At the ends, a slow leg
         * seldom shows more than that it is likely. */
        if (legs > 2 && seen != LEGS_UNCLEAR)
            evidence_observe(&there, seen > LEGS_LIKELY, SHOWN_BY_THIRD_LEG, SHOWN_BY_FAST_LEG);
        else
            queueing_weigh_legs(&there, at_ends && seen == LEGS_LIKELY ? LEGS_ALL : seen);
    }
    enum verdict verdict = evidence_verdict(&there, rates);
    /* A denial that took so long may be of a leg that only some chunks have lost. */
    return legs > 2 && verdict == VERDICT_NO && there.samples > rates.max_samples / 3
               ? VERDICT_UNDECIDED
               : verdict;
}

/* Whether a row of so many chunks is what spans of this many disks hold beside their parity. */
static bool fills_row(unsigned disks, uint64_t chunks)
{
    return chunks % (disks - 1) == 0 || chunks % (disks - 2) == 0;
}

/* A member that is half rebuilt has its outer end on the spare and its inner end on the others, so
 * it too shows two heads. But it is one of three members at least, and most mirrors are whole. */
static enum verdict most_have_two_legs(struct search *search, uint64_t period_bytes)
{
    struct evidence most = {0};
    while (search_goes_on(search) && !evidence_verdict(&most, RATES_WORKING)) {
        struct aim aim =
            search_aim(search, period_bytes, search_random_offset(search, period_bytes));
        struct legs_times times;
        bool shown = false;
        aim.legs = 2;
        for (unsigned i = 0; i <= GLANCES && !shown; i++)
            shown = leg_count_look(search->sampler, &aim, WINDOW_WHOLE, &times) >= LEGS_ALL;
        evidence_observe(&most, shown, SHOWN_BY_MIRRORS, SHOWN_IF_SPREAD);
    }
    return evidence_verdict(&most, RATES_WORKING);
}

/* Where parity moves without the data, reads a row apart fall on two drives as if on two legs. So
 * the legs must also show a multiple of each such pattern apart. */
enum verdict mirrors_have_legs(struct search *search, uint64_t period_bytes, uint64_t chunks)
{
    uint64_t limit_bytes = search_longest_period(search) / 4, multiple = period_bytes;
    enum verdict verdict = VERDICT_YES;
    if (search->legs_shown.period_bytes == period_bytes && search->legs_shown.chunks == chunks)
        return VERDICT_YES;
    for (unsigned disks = 3; disks <= MAX_SPAN_DISKS && verdict == VERDICT_YES; disks++) {
        bool whole_rows = chunks > 1 && fills_row(disks, chunks);
        if (!whole_rows && disks != chunks)
            continue;
        uint64_t pattern_bytes = period_bytes;
        /* Where data goes round the disks and two spans take the rows in turn, reads one round
         * apart fall on the same disk of either span. */
        for (uint64_t parities = 1; parities <= 2 && disks == chunks; parities++)
            pattern_bytes =
                period_widen(pattern_bytes, period_bytes * 2 * (disks - parities), limit_bytes);
        for (uint64_t delay = 1; delay <= MAX_LISTED_DELAY && whole_rows; delay *= 2)
            pattern_bytes = period_widen(pattern_bytes, period_bytes * disks * delay, limit_bytes);
        if (period_widen(multiple, pattern_bytes, limit_bytes) % pattern_bytes) {
            verdict = has_legs(search, multiple, 2, false);
            multiple = period_bytes;
        }
        multiple = period_widen(multiple, pattern_bytes, limit_bytes);
    }
    if (verdict == VERDICT_YES)
        verdict = has_legs(search, multiple, 2, false);
    if (verdict == VERDICT_YES)
        search->legs_shown = (struct legs_shown){period_bytes, chunks, multiple};
    return verdict;
}

static enum verdict has_two_legs(struct search *search, uint64_t period_bytes, uint64_t chunks,
                                 bool overlap)
{
    enum verdict verdict = mirrors_have_legs(search, period_bytes, chunks);
    uint64_t multiple = search->legs_shown.multiple_bytes;
    if (verdict != VERDICT_YES || chunks <= 2)
        return verdict;
    /* Where mirrors overlap, one dead disk leaves few whole. Those have two heads for one end too.
     */
    verdict = most_have_two_legs(search, multiple);
    return verdict != VERDICT_YES && overlap ? has_legs(search, multiple, 2, true) : verdict;
}

unsigned mirrors_count_legs(struct search *search, uint64_t period_bytes, uint64_t chunks,
                            bool overlap)
{
    for (unsigned legs = 1; legs < MAX_LEGS; legs++) {
        enum verdict more = has_legs(search, period_bytes, legs + 1, false);
        /* What only passed for mirrors is worth an attempt with one leg, if this was not one. */
        if (more == VERDICT_YES && legs == 1 && chunks &&
            (more = has_two_legs(search, period_bytes, chunks, overlap)) != VERDICT_YES)
            return more == VERDICT_NO && search->span.legs > 1;
        if (more != VERDICT_YES)
            return more == VERDICT_NO ? legs : 0;
    }
    return MAX_LEGS;
}

/* About the longest that a read takes without a seek. The first batch brings the heads. */
static double time_a_turn(struct search *search)
{
    struct aim aim = search->span;
    struct service service;
    aim.legs = 1;
    for (unsigned i = 0; i < 2; i++)
        service_measure(search->sampler, &aim, SERVICE_TURNS, MAX_SERVICE_READS, 0, &service);
    return stats_quantile(service.leg->seconds, service.leg->count, 0.9);
}

/* A mirror gives each place back to the head that is there. A stripe gives it to any drive, whose
 * head is as likely to be at another. */
static bool heads_stay(struct search *search)
{
    const struct calibration *calibration = &search->sampler->calibration;
    struct evidence stay = {0};
    unsigned legs = search->span.legs;
    double seek = fmax(calibration->unqueued_seconds, calibration->typical_seconds);
    /* On a small volume a turn is longer than a random read. Drives that do not reorder only seem
     * so. */
    double turn = QUEUED_PER_TURN * calibration->queued_seconds;
    if (turn > seek)
        seek = fmax(seek, fmin(turn, time_a_turn(search) ?: turn));
    while (search_goes_on(search) && !evidence_verdict(&stay, RATES_WORKING)) {
        double seconds[MAX_LEGS], moved = 0;
        bool answered = true;
        legs_time_return(search->sampler, &search->span, seconds);
        for (unsigned place = 0; place < legs; place++) {
            answered &= seconds[place] > 0;
            moved += seconds[place] >= seek;
        }
        evidence_compare(&stay, answered ? 1 - moved * (legs - 1) : 0);
    }
    return evidence_verdict(&stay, RATES_WORKING) == VERDICT_YES;
}

bool mirrors_balance(struct search *search)
{
    uint64_t period_bytes = search_common_multiple(search, MIB);
    struct evidence balanced = {0};
    if (search->span.legs > 2 &&
        has_legs(search, period_bytes, search->span.legs, false) != VERDICT_YES)
        return false;
    /* Another volume's reads draw the heads away. But a controller's strips are powers of two, so
     * there, as on flash, reads this period apart would keep to one drive of a stripe. */
    if (search->sampler->calibration.medium == MEDIUM_DISK) {
        if (heads_stay(search))
            return true;
        if (!search->catalogue.hints.controller)
            return false;
    }
    while (search_goes_on(search) && !evidence_verdict(&balanced, RATES_WORKING)) {
        enum legs_seen seen = look(search, period_bytes, 2);
        if (seen == LEGS_UNCLEAR)
            evidence_compare(&balanced, 0);
        else
            evidence_observe(&balanced, seen > LEGS_FEWER, SHOWN_IF_BALANCED, SHOWN_IF_SPREAD);
    }
    return evidence_verdict(&balanced, RATES_WORKING) == VERDICT_YES;
}

bool mirrors_share_an_end(struct search *search)
{
    return has_legs(search, search_unit_bytes(search), 2, true) == VERDICT_YES;
}

bool mirrors_are_likely(struct search *search)
{
    search->sampler->prober->stage = "counting mirror legs";
    for (unsigned i = 0; i < GLANCES; i++)
        if (look(search, search_common_multiple(search, MIB), 2) >= LEGS_ALL)
            return true;
    return false;
}
