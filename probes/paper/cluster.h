/* K-means and X-means on times. In one dimension a cluster is an interval. */
#pragma once

#include "probes/util/basics.h"

#define MAX_CLUSTERS 16

struct cluster {
    size_t size;
    double mean;
    double low, high; /* its smallest and largest value */
};

struct clusters {
    unsigned count;
    struct cluster items[MAX_CLUSTERS]; /* fastest first */
    double deviation;                   /* of the values from their clusters' means */
};

/* Divides the values into k clusters, or fewer if there are fewer distinct values. For k = 2 the
 * result is the optimum. -EINVAL without values or for k outside 1 to MAX_CLUSTERS; -ENOMEM. */
int cluster_kmeans(const double *values, size_t count, unsigned k, struct clusters *clusters);

/* Likewise, with the k that has the best Bayesian information criterion. noise, which may be 0, is
 * the standard error of one value: no cluster is taken to be tighter than that. */
int cluster_xmeans(const double *values, size_t count, double noise, struct clusters *clusters);

/* The index of the cluster with the nearest mean. */
unsigned cluster_of(const struct clusters *clusters, double value);
