/* Statistics that a few wild samples do not move. */
#pragma once

#include "probes/util/basics.h"

/* What a test that runs until it is sure has to say so far. */
enum verdict {
    VERDICT_PENDING,
    VERDICT_YES,
    VERDICT_NO,
};

struct summary {
    size_t count;
    double median;
    double mean;   /* with no sample counted as more than twice the median */
    double error;  /* standard error of the mean, as a share of it */
    double low;    /* mean of the quickest third, which queueing hardly touches */
    double spread; /* upper quartile over lower */
};

void stats_sort(double *values, size_t count);

/* Both sort the values, and give 0 if there are none. */
double stats_quantile(double *values, size_t count, double share);
double stats_median(double *values, size_t count);

/* The median of at least two sorted values without one of them. */
double stats_median_of_others(const double *sorted, size_t count, double own);

/* Sorts the values, which are positive. All 0 if there are none. */
struct summary stats_summary(double *values, size_t count);
