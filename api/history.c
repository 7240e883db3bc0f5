#include "api/history.h"

#include <math.h>

static const struct {
    int64_t seconds;
    int64_t periods;
    int64_t first_cell;
} scales[SCALE_COUNT] = {
    [SCALE_MINUTES] = {60, HISTORY_MINUTES, 0},
    [SCALE_HOURS] = {3600, HISTORY_HOURS, HISTORY_MINUTES},
    [SCALE_DAYS] = {86400, HISTORY_DAYS, HISTORY_MINUTES + HISTORY_HOURS},
};

int64_t scale_seconds(enum scale scale)
{
    return scales[scale].seconds;
}

int64_t scale_periods(enum scale scale)
{
    return scales[scale].periods;
}

static int64_t cell_index(enum scale scale, int64_t period)
{
    return scales[scale].first_cell + period % scales[scale].periods;
}

static bool is_latency(double seconds)
{
    return seconds > 0 && isfinite(seconds);
}

double latency_history_at(const struct latency_history *history, enum scale scale, int64_t period)
{
    if (period < 0)
        return 0;
    const struct history_cell *cell = &history->cells[cell_index(scale, period)];
    return cell->period == period && is_latency(cell->seconds) ? cell->seconds : 0;
}

void latency_history_add(struct latency_history *history, int64_t time, double seconds)
{
    if (time <= 0 || !is_latency(seconds))
        return;
    for (enum scale scale = 0; scale < SCALE_COUNT; scale++) {
        int64_t period = time / scales[scale].seconds;
        double mean = latency_history_at(history, scale, period);
        uint32_t *samples = &history->samples[scale];
        *samples = mean > 0 && *samples < UINT32_MAX ? *samples + 1 : 1;
        history->cells[cell_index(scale, period)] =
            (struct history_cell){(uint32_t)period, (float)(mean + (seconds - mean) / *samples)};
    }
}
