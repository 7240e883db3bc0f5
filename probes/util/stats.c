#include "probes/util/stats.h"

#include <math.h>
#include <stdlib.h>

/* Up to here insertion beats qsort(), and nearly every call is this small. */
#define INSERTION_SORT_MAX 32

static int ascending(const void *left, const void *right)
{
    double a = *(const double *)left, b = *(const double *)right;
    return (a > b) - (a < b);
}

void stats_sort(double *values, size_t count)
{
    if (count > INSERTION_SORT_MAX) {
        qsort(values, count, sizeof(*values), ascending);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        double value = values[i];
        size_t at = i;
        for (; at > 0 && values[at - 1] > value; at--)
            values[at] = values[at - 1];
        values[at] = value;
    }
}

double stats_quantile(double *values, size_t count, double share)
{
    if (count == 0)
        return 0;
    stats_sort(values, count);
    double rank = share * (double)(count - 1);
    size_t below = (size_t)rank;
    size_t above = below + 1 < count ? below + 1 : below;
    return values[below] + (rank - (double)below) * (values[above] - values[below]);
}

double stats_median(double *values, size_t count)
{
    return stats_quantile(values, count, 0.5);
}

double stats_median_of_others(const double *sorted, size_t count, double own)
{
    size_t lower = (count - 2) / 2, upper = (count - 1) / 2;
    return (sorted[lower + (sorted[lower] >= own)] + sorted[upper + (sorted[upper] >= own)]) / 2;
}

struct summary stats_summary(double *values, size_t count)
{
    if (count == 0)
        return (struct summary){0};
    double ceiling = 2 * stats_median(values, count), n = (double)count;
    double sum = 0, squares = 0, low = 0;
    size_t third = (count + 2) / 3;
    for (size_t i = 0; i < count; i++) {
        double value = fmin(values[i], ceiling);
        sum += value;
        squares += value * value;
        if (i < third)
            low += value;
    }
    double mean = sum / n;
    double variance = count > 1 ? fmax(0, squares - sum * mean) / (n - 1) : mean * mean;
    return (struct summary){.count = count,
                            .median = ceiling / 2,
                            .mean = mean,
                            .error = sqrt(variance / n) / mean,
                            .low = low / (double)third,
                            .spread = values[count * 3 / 4] / values[count / 4]};
}
