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
    if (below >= count - 1)
        return values[count - 1];
    return values[below] + (rank - (double)below) * (values[below + 1] - values[below]);
}

double stats_median(double *values, size_t count)
{
    return stats_quantile(values, count, 0.5);
}

double stats_capped_mean(double *values, size_t count)
{
    double ceiling = 2 * stats_median(values, count), mean = 0;
    for (size_t i = 0; i < count; i++)
        mean += fmin(values[i], ceiling) / (double)count;
    return mean;
}

void recent_add(struct recent *recent, double value)
{
    recent->values[recent->count++ % RECENT_VALUES] = (float)value;
}

size_t recent_copy(const struct recent *recent, double values[RECENT_VALUES])
{
    size_t count = (size_t)MIN(recent->count, RECENT_VALUES);
    for (size_t i = 0; i < count; i++)
        values[i] = recent->values[i];
    return count;
}

double recent_quantile(const struct recent *recent, double share)
{
    double values[RECENT_VALUES];
    return stats_quantile(values, recent_copy(recent, values), share);
}
