#include "probes/infer/bursts.h"

#include <math.h>

/* In random reads: a head takes longer to go from one place to another, even on a volume that takes
 * a sliver of the platters. */
#define LESS_THAN_A_SEEK 0.125
/* In random reads: one head turns to the other place this soon, if it serves another's request on
 * the way. A longer pause is a leg that was held up. */
#define LONGEST_HANDOVER 2.5
/* One head serves both places at the same pace, to within the chance in a few reads. */
#define LIKE_PACE 2.2
/* In random reads: no queue of random requests holds a read up for so long. */
#define STARVED_READS 11
/* Where reports are held back, those of the two places mix around the one seek between them. */
#define CHANGES_BY_HOLDING 3

/* A host that was held up, or a path that gathers reports, hands several over at once. */
static bool is_tie(const struct calibration *calibration, double gap_seconds)
{
    return calibration_is_instant(calibration, 2.5 * gap_seconds);
}

void bursts_gaps(const struct calibration *calibration, const struct legs_times *times,
                 unsigned place, struct service_times *gaps)
{
    double ends[MAX_BATCH_READS];
    size_t count = 0;
    for (size_t i = 0; i < times->count; i++)
        if (times->ends[i].place == place)
            ends[count++] = times->ends[i].seconds;
    gaps->count = 0;
    for (size_t from = 0, to = 1; to <= count && gaps->count < MAX_SERVICE_READS; to++) {
        /* Within one place no two reads end even twice as close. */
        if (to < count && is_tie(calibration, (ends[to] - ends[to - 1]) / 2))
            continue;
        if (from > 0)
            gaps->seconds[gaps->count++] = (ends[to - 1] - ends[from - 1]) / (double)(to - from);
        from = to;
    }
}

static double pace_of(const struct calibration *calibration, const struct legs_times *times,
                      unsigned place)
{
    struct service_times gaps;
    bursts_gaps(calibration, times, place, &gaps);
    return stats_capped_mean(gaps.seconds, gaps.count);
}

bool bursts_are_held(const struct calibration *calibration, const struct legs_times *times)
{
    for (const struct legs_end *end = times->ends + 1; end < times->ends + times->count; end++)
        if (end->place == end[-1].place && is_tie(calibration, end->seconds - end[-1].seconds))
            return true;
    return false;
}

bool bursts_starved(const struct calibration *calibration, const struct legs_times *times)
{
    for (size_t i = 0; i < times->count; i++)
        if (times->ends[i].seconds - (i ? times->ends[i - 1].seconds : 0) >
            STARVED_READS * calibration->unqueued_seconds)
            return true;
    return false;
}

/* Whether this end and the next few, one for each place, came sooner than fewer heads could have
 * managed. */
static bool ends_too_soon(const struct calibration *calibration, const struct legs_end *first,
                          unsigned count, unsigned places)
{
    uint64_t seen = SLOT_BIT(first->place);
    for (const struct legs_end *end = first + 1; end < first + count; end++) {
        if (is_tie(calibration, end->seconds - end[-1].seconds))
            return false;
        seen |= SLOT_BIT(end->place);
    }
    return slots_count(seen) == places && first[count - 1].seconds - first->seconds <
                                              LESS_THAN_A_SEEK * calibration->unqueued_seconds;
}

enum legs_seen bursts_heads(const struct calibration *calibration, const struct legs_times *times)
{
    const struct legs_end *last = times->ends + times->count;
    unsigned between = 0, within = 0, changes = 0, places = times->places;
    bool held = bursts_are_held(calibration, times);
    double longest = 0;
    for (const struct legs_end *end = times->ends + 1; end < last; end++) {
        double gap = end->seconds - end[-1].seconds;
        bool change = end->place != end[-1].place;
        between += end + places - 2 < last && ends_too_soon(calibration, end - 1, places, places);
        within += ends_too_soon(calibration, end - 1, 2, 1);
        changes += change;

        /* Reads that were reported together share the time since the ones before. */
        const struct legs_end *next = end + 1;
        while (next < last && is_tie(calibration, next->seconds - next[-1].seconds))
            next++;
        longest = change ? fmax(longest, gap / (double)(next - end)) : longest;
    }
    /* One report that comes late can feign one such gap. Where the limit is set too high, or the
     * host jitters, one head gets under it more often within a place than between two. */
    if (between && (!held || changes > CHANGES_BY_HOLDING))
        return between > within + 1       ? LEGS_ALL
               : between > MIN(within, 1) ? LEGS_LIKELY
                                          : LEGS_UNCLEAR;
    double first = pace_of(calibration, times, 0), second = pace_of(calibration, times, 1);
    return changes && fmax(first, second) < LIKE_PACE * fmin(first, second) &&
                   longest < LONGEST_HANDOVER * calibration->unqueued_seconds
               ? LEGS_FEWER
               : LEGS_UNCLEAR;
}
