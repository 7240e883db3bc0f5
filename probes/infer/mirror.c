#include "probes/infer/mirror.h"

/* A whole two-way mirror ends early nearly always when quiet. Beside other traffic it overlaps in
 * one deep batch of two, and a wider one in one of five. With these counts it passes for a broken
 * one less than once in ten million. */
#define QUIET_BATCHES 48
#define QUIET_DEEP_BATCHES 24
#define QUIET_RACES 24
#define DEEP_BATCHES 72
#define WIDE_DEEP_BATCHES 192
#define PEER_BATCHES 128
#define BATCHES_TO_SHARE 30
#define BATCHES_TO_RECOVER 24

double mirror_early_seconds(unsigned legs, double read_seconds, bool disturbed)
{
    /* Undisturbed, each leg stays in its zone and does not seek. */
    if (!disturbed)
        return 1.25 * read_seconds;
    return (legs == 2 ? 1.75 : 1.45) * read_seconds;
}

double mirror_overlap_seconds(unsigned legs, double read_seconds)
{
    return 1.2 / legs * read_seconds;
}

static double median(struct mirror_series *series)
{
    return stats_median(series->seconds, series->count);
}

static unsigned count_below(const struct mirror_series *series, double seconds)
{
    unsigned count = 0;
    for (unsigned i = 0; i < series->count; i++)
        count += series->seconds[i] < seconds;
    return count;
}

/* A broken mirror shows a few of either sign, by chance and by late timestamps. */
static bool often_below(const struct mirror_series *series, double seconds, unsigned one_in)
{
    return count_below(series, seconds) >= 2 + series->count / one_in;
}

static bool hardly_below(const struct mirror_series *series, double seconds)
{
    return count_below(series, seconds) <= series->count / 30;
}

bool mirror_ends_held(const struct mirror_samples *samples)
{
    /* Two legs tie by chance in one batch of ten. */
    const struct mirror_series *gaps = &samples->deep_gap;
    if (4 * samples->deep_ties > gaps->count)
        return true;
    /* Ends held for another's request do not tie, and give too many overlaps for one leg but too
     * few for two. */
    double overlap = mirror_overlap_seconds(samples->legs, samples->read_seconds);
    return samples->legs == 2 && gaps->count >= 48 && !hardly_below(gaps, overlap) &&
           (samples->reported_lost || !often_below(gaps, overlap, 4));
}

/* Legs on one disk pull its head away from each other, even for reads side by side. */
static bool share_a_head(struct mirror_samples *samples)
{
    double alone = median(&samples->alone);
    return !samples->disturbed && median(&samples->close_first) > 1.5 * alone &&
           median(&samples->close) > 3 * alone && hardly_below(&samples->close, 2.4 * alone);
}

static bool lost_when_quiet(struct mirror_samples *samples)
{
    struct summary spread = stats_summary(samples->spread.seconds, samples->spread.count);
    /* While unseen traffic keeps one leg busy, md sends all of a small batch to the other. */
    double overlap = mirror_overlap_seconds(samples->legs, samples->read_seconds);
    if (samples->legs == 2) {
        if (samples->races < QUIET_RACES || samples->overtakes > samples->races / QUIET_RACES)
            return false;
    } else if (!mirror_ends_held(samples) && (samples->deep_gap.count < QUIET_DEEP_BATCHES ||
                                              !hardly_below(&samples->deep_gap, overlap))) {
        return false;
    }
    /* A slow leg ends late too, but also where there is no seek to make. */
    return spread.count >= QUIET_BATCHES && (samples->legs == 2 || spread.spread < 1.5) &&
           spread.median > 1.6 * median(&samples->close);
}

static bool lost_by_gaps(struct mirror_samples *samples)
{
    double overlap = mirror_overlap_seconds(samples->legs, samples->read_seconds);
    unsigned needed = samples->legs == 2 ? DEEP_BATCHES : WIDE_DEEP_BATCHES;
    /* A leg that is very slow, or held up by a stream, lags far more than a seek explains. */
    return samples->deep_gap.count >= needed && hardly_below(&samples->deep_gap, overlap) &&
           median(&samples->deep_gap) < 2 * (median(&samples->deep_first) + samples->read_seconds);
}

/* A slow leg never ends early either, but leaves a sound one that often answers a single read at
 * once. */
static bool lost_beside_peer(const struct mirror_samples *samples, double early)
{
    return samples->peer_spread.count >= PEER_BATCHES &&
           6 * count_below(&samples->peer_spread, early) > samples->peer_spread.count &&
           (samples->reported_lost ||
            !often_below(&samples->alone, 1.3 * samples->read_seconds, 4) ||
            often_below(&samples->close, early, 10));
}

enum mirror_state mirror_judge(struct mirror_samples *samples, enum mirror_state believed)
{
    if (samples->spread.count < (believed == MIRROR_WHOLE ? 6 : BATCHES_TO_RECOVER) ||
        !samples->close.count || !samples->alone.count)
        return MIRROR_UNDECIDED;
    if (believed == MIRROR_SHARED && (samples->disturbed || share_a_head(samples)))
        return MIRROR_SHARED;
    if (believed == MIRROR_SHARED || share_a_head(samples)) {
        if (samples->alone.count < BATCHES_TO_SHARE)
            return MIRROR_UNDECIDED;
        return believed == MIRROR_SHARED ? MIRROR_WHOLE : MIRROR_SHARED;
    }

    double early = mirror_early_seconds(samples->legs, samples->read_seconds, samples->disturbed);
    double overlap = mirror_overlap_seconds(samples->legs, samples->read_seconds);
    bool held = mirror_ends_held(samples);
    /* Held ends can feign overlaps, but never an early batch. */
    bool suspect = believed == MIRROR_LOST_LEG || samples->reported_lost;
    bool by_gaps = !held && (!suspect || often_below(&samples->spread, early, 14));
    unsigned one_in = believed == MIRROR_WHOLE ? 10 : 5;
    if (often_below(&samples->spread, early, samples->disturbed ? 6 : one_in) ||
        (by_gaps && often_below(&samples->deep_gap, overlap, samples->legs == 2 ? 3 : one_in)))
        return MIRROR_WHOLE;
    if (!samples->disturbed && samples->spread.count >= BATCHES_TO_RECOVER &&
        median(&samples->spread) < 1.2 * median(&samples->close))
        return MIRROR_WHOLE;
    if (!samples->disturbed && samples->overtakes >= 2 + samples->races / 3)
        return MIRROR_WHOLE;
    if ((held || !samples->disturbed) && !hardly_below(&samples->spread, early))
        return MIRROR_UNDECIDED;

    bool lost = believed == MIRROR_LOST_LEG || (!samples->disturbed ? lost_when_quiet(samples)
                                                : held ? lost_beside_peer(samples, early)
                                                       : lost_by_gaps(samples));
    return lost ? MIRROR_LOST_LEG : MIRROR_UNDECIDED;
}
