/* Statistics that a few wild samples do not move. */
#pragma once

#include "probes/util/basics.h"

void stats_sort(double *values, size_t count);

/* These sort the values, and give 0 if there are none. */
double stats_quantile(double *values, size_t count, double share);
double stats_median(double *values, size_t count);

/* With no value counted as more than twice the median. */
double stats_capped_mean(double *values, size_t count);

#define RECENT_VALUES 40

/* The latest values of a series. All zero at first. */
struct recent {
    uint64_t count; /* ever added */
    float values[RECENT_VALUES];
};

void recent_add(struct recent *recent, double value);

/* Copies the values that are kept, in no order, and returns how many they are. */
size_t recent_copy(const struct recent *recent, double values[RECENT_VALUES]);
double recent_quantile(const struct recent *recent, double share);
