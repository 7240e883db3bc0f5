#include "probes/search/mirrors.h"

#include "probes/search/leg_count.h"

#define GLANCES 3
/* Of the batches that show two drives at work. */
#define SHOWN_IF_BALANCED 0.75
#define SHOWN_IF_SPREAD 0.35
#define SHOWN_BY_THIRD_LEG 0.6
#define SHOWN_BY_FAST_LEG 0.25

static enum legs_seen look(struct search *search, uint64_t period_bytes, unsigned legs,
                           enum legs_window window)
{
    struct aim aim = search_aim(search, period_bytes, search_random_offset(search, period_bytes));
    struct legs_times times;
    aim.legs = legs;
    return leg_count_look(search->sampler, &aim, window, &times);
}

static enum verdict has_legs(struct search *search, uint64_t period_bytes, unsigned legs,
                             bool at_ends)
{
    struct evidence there = {0};
    /* More than two are rare enough to dismiss sooner. */
    struct error_rates rates = RATES_WORKING;
    rates.false_no = legs > 2 ? RATES_FINDING.false_no / 2 : rates.false_no;
    search->sampler->prober->stage = "counting mirror legs";
    while (search_goes_on(search) && !evidence_verdict(&there, rates)) {
        enum legs_window end = there.samples % 2 ? WINDOW_INNER : WINDOW_OUTER;
        enum legs_seen seen = look(search, period_bytes, legs, at_ends ? end : WINDOW_WHOLE);
        /* A fast leg can serve two places as soon as the others do one. At the ends, a slow leg
         * seldom shows more than that it is likely. */
        if (legs > 2 && seen != LEGS_UNCLEAR)
            evidence_observe(&there, seen > LEGS_LIKELY, SHOWN_BY_THIRD_LEG, SHOWN_BY_FAST_LEG);
        else
            queueing_weigh_legs(&there, at_ends && seen == LEGS_LIKELY ? LEGS_ALL : seen);
    }
    return evidence_verdict(&there, rates);
}

/* Whether a row of so many chunks is what spans of this many disks hold beside their parity. */
static bool fills_row(unsigned disks, uint64_t chunks)
{
    return chunks % (disks - 1) == 0 || chunks % (disks - 2) == 0;
}

/* Where parity moves without the data, reads a row apart fall on two drives as if on two legs. So
 * the legs must also show a multiple of each such pattern apart. */
static enum verdict has_two_legs(struct search *search, uint64_t period_bytes, uint64_t chunks)
{
    uint64_t limit_bytes = search_longest_period(search) / 4, base = period_bytes;
    enum verdict verdict = VERDICT_YES;
    for (uint64_t delay = 2; delay <= MAX_LISTED_DELAY; delay *= 2)
        base = period_widen(base, period_bytes * delay, limit_bytes / MAX_SPAN_DISKS);
    uint64_t multiple = base;
    for (unsigned disks = 3; disks <= MAX_SPAN_DISKS && verdict == VERDICT_YES; disks++) {
        if (chunks < 2 || !fills_row(disks, chunks))
            continue;
        if (period_widen(multiple, base * disks, limit_bytes) % (base * disks) && multiple > base) {
            verdict = has_legs(search, multiple, 2, false);
            multiple = base;
        }
        multiple = period_widen(multiple, base * disks, limit_bytes);
    }
    return verdict == VERDICT_YES ? has_legs(search, multiple, 2, false) : verdict;
}

unsigned mirrors_count_legs(struct search *search, uint64_t period_bytes, uint64_t chunks)
{
    for (unsigned legs = 1; legs < MAX_LEGS; legs++) {
        enum verdict more = has_legs(search, period_bytes, legs + 1, false);
        if (more == VERDICT_YES && legs == 1 && chunks &&
            has_two_legs(search, period_bytes, chunks) != VERDICT_YES)
            return 0;
        if (more != VERDICT_YES)
            return more == VERDICT_NO ? legs : 0;
    }
    return MAX_LEGS;
}

bool mirrors_balance(struct search *search)
{
    uint64_t period_bytes = search_common_multiple(search, MIB);
    struct evidence balanced = {0};
    if (search->span.legs > 2 &&
        has_legs(search, period_bytes, search->span.legs, false) != VERDICT_YES)
        return false;
    while (search_goes_on(search) && !evidence_verdict(&balanced, RATES_WORKING)) {
        enum legs_seen seen = look(search, period_bytes, 2, WINDOW_WHOLE);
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
        if (look(search, search_common_multiple(search, MIB), 2, WINDOW_WHOLE) >= LEGS_ALL)
            return true;
    return false;
}
