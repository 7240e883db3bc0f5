#include "probes/infer/mirror.h"

#include <math.h>

#define SAMPLES_TO_SHARE 30

/* Beside other traffic a whole two-way mirror still overlaps in one batch of two, and a wider one
 * in one of five. With these counts it passes for a broken one less than once in ten million. */
static unsigned gaps_needed(const struct mirror_samples *samples)
{
    if (!samples->disturbed)
        return 40;
    return samples->legs == 2 ? 72 : 192;
}

static double median(struct mirror_series *series)
{
    return stats_median(series->seconds, series->count);
}

/* Legs on one disk pull its head away from each other, even for reads side by side. */
static bool share_a_head(struct mirror_samples *samples)
{
    double alone = median(&samples->alone);
    return !samples->disturbed && median(&samples->close_first) > 1.5 * alone &&
           median(&samples->close_gap) > 1.5 * alone;
}

/* Why the legs might never overlap. */
static enum mirror_state explain(struct mirror_samples *samples, double spread, double close)
{
    /* A slow leg lags too, but also where there is no seek to make. */
    if (spread < 1.35 * close || close > samples->read_seconds)
        return MIRROR_WHOLE;
    /* A leg that a stream of requests holds up lags far more than a seek explains. */
    if (spread > 3 * (median(&samples->spread_first) + samples->read_seconds))
        return MIRROR_WHOLE;
    return MIRROR_LOST_LEG;
}

enum mirror_state mirror_judge(struct mirror_samples *samples, enum mirror_state believed)
{
    unsigned count = samples->spread_gap.count;
    if (count < (believed == MIRROR_WHOLE ? 6 : 24) || !samples->close_gap.count ||
        !samples->alone.count)
        return MIRROR_UNDECIDED;
    if (share_a_head(samples))
        return samples->alone.count >= SAMPLES_TO_SHARE || believed == MIRROR_SHARED
                   ? MIRROR_SHARED
                   : MIRROR_UNDECIDED;
    if (believed == MIRROR_SHARED &&
        (samples->disturbed || samples->alone.count < SAMPLES_TO_SHARE))
        return samples->disturbed ? MIRROR_SHARED : MIRROR_UNDECIDED;
    double spread = median(&samples->spread_gap), close = median(&samples->close_gap);

    /* Safely below the seek between two zones, which is about spread - close. */
    double overlap =
        fmin(0.15 * spread + 0.5 * fmax(0, spread - close), 0.75 * samples->read_seconds);
    unsigned overlaps = 0;
    for (unsigned i = 0; i < count; i++)
        overlaps += samples->spread_gap.seconds[i] < overlap;
    if (overlaps >= 2 + count / 12 || spread < close / 2)
        return MIRROR_WHOLE;

    enum mirror_state state = explain(samples, spread, close);
    if (state == MIRROR_WHOLE)
        return count >= 40 ? MIRROR_WHOLE : MIRROR_UNDECIDED;
    bool sure = overlaps <= count / 32 && (state == believed || count >= gaps_needed(samples));
    return sure ? state : MIRROR_UNDECIDED;
}
