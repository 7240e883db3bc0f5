#include "probes/infer/mirror.h"

#include <math.h>

/* Beside other traffic a whole mirror still overlaps about one batch in six. These counts make it
 * less likely than one in a billion that it passes for a broken one. */
#define GAPS_WHEN_STEADY 80
#define GAPS_WHEN_NOISY 208

enum verdict mirror_leg_lost(struct mirror_gaps *gaps, bool was_lost)
{
    unsigned count = gaps->spread_count;
    if (count < (was_lost ? 40 : 8) || gaps->close_count < 4)
        return VERDICT_PENDING;
    double spread = stats_median(gaps->spread, count);
    double close = stats_median(gaps->close, gaps->close_count);

    /* Safely below the seek between two reads, which is about spread - close. */
    double overlap = 0.15 * spread + 0.5 * fmax(0, spread - close);
    unsigned overlaps = 0, steady = 0;
    for (unsigned i = 0; i < count; i++) {
        overlaps += gaps->spread[i] < overlap;
        steady += fabs(gaps->spread[i] - spread) < 0.35 * spread;
    }
    if (overlaps >= 2 + count / 16)
        return VERDICT_NO;
    /* A slow leg lags too, but by as much wherever the reads lie. */
    if (spread < 1.25 * close)
        return VERDICT_NO;

    unsigned needed = steady >= count * 0.85 ? GAPS_WHEN_STEADY : GAPS_WHEN_NOISY;
    bool lost = spread > 1.6 * close && overlaps <= count / 32;
    return lost && (was_lost || count >= needed) ? VERDICT_YES : VERDICT_PENDING;
}
