#include "probes/infer/mirror.h"

#include <math.h>

/* Beside other traffic a whole mirror still overlaps about one batch in six. These counts make it
 * less likely than one in a billion that it passes for a broken one. */
#define GAPS_WHEN_STEADY 80
#define GAPS_WHEN_NOISY 208

static double median(struct mirror_series *series)
{
    return stats_median(series->seconds, series->count);
}

/* Legs on one disk pull its head away from each other, even for reads that lie side by side. */
static bool share_a_head(struct mirror_samples *samples)
{
    return median(&samples->close_first) > 1.6 * median(&samples->alone) &&
           median(&samples->close_gap) > 1.6 * median(&samples->alone);
}

enum mirror_state mirror_judge(struct mirror_samples *samples, enum mirror_state believed)
{
    unsigned count = samples->spread_gap.count;
    if (count < (believed == MIRROR_WHOLE ? 8 : 40) || samples->close_gap.count < 4 ||
        samples->alone.count < 2)
        return MIRROR_UNDECIDED;
    double spread = median(&samples->spread_gap), close = median(&samples->close_gap);

    /* Safely below the seek between two reads, which is about spread - close. */
    double overlap = 0.15 * spread + 0.5 * fmax(0, spread - close);
    unsigned overlaps = 0, steady = 0;
    for (unsigned i = 0; i < count; i++) {
        overlaps += samples->spread_gap.seconds[i] < overlap;
        steady += fabs(samples->spread_gap.seconds[i] - spread) < 0.35 * spread;
    }
    if (overlaps >= 2 + count / 16)
        return MIRROR_WHOLE;
    enum mirror_state state = share_a_head(samples)  ? MIRROR_SHARED
                              : spread > 1.6 * close ? MIRROR_LOST_LEG
                                                     : MIRROR_UNDECIDED;
    /* A slow leg lags too, but by as much wherever the reads lie. */
    if (state == MIRROR_UNDECIDED)
        return spread < 1.25 * close && count >= 24 ? MIRROR_WHOLE : MIRROR_UNDECIDED;

    unsigned needed = steady >= count * 0.85 ? GAPS_WHEN_STEADY : GAPS_WHEN_NOISY;
    return overlaps <= count / 32 && (state == believed || count >= needed) ? state
                                                                            : MIRROR_UNDECIDED;
}
