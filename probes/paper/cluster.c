#include "probes/paper/cluster.h"

#include <errno.h>
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/stats.h"

/* Lloyd's iteration ends far sooner; this only guards against a cycle of rounding errors. */
#define MAX_ITERATIONS 100

/* Sorted values, cut into runs: cluster i is [edge[i], edge[i + 1]). */
struct partition {
    double *values;
    size_t edge[MAX_CLUSTERS + 1];
    unsigned count;
};

static int partition_init(struct partition *partition, const double *values, size_t count)
{
    if (count == 0)
        return -EINVAL;
    *partition = (struct partition){.edge = {0, count}, .count = 1};
    partition->values = calloc(count, sizeof(*values));
    if (!partition->values)
        return -ENOMEM;
    memcpy(partition->values, values, count * sizeof(*values));
    stats_sort(partition->values, count);
    return 0;
}

static double mean_of(const struct partition *partition, unsigned cluster)
{
    double sum = 0;
    for (size_t i = partition->edge[cluster]; i < partition->edge[cluster + 1]; i++)
        sum += partition->values[i];
    return sum / (double)(partition->edge[cluster + 1] - partition->edge[cluster]);
}

/* Makes the one cut in clusters first to last that takes most from the sum of squares. False if
 * there is none to make. */
static bool split_best(struct partition *partition, unsigned first, unsigned last)
{
    const double *values = partition->values;
    double best_gain = 0;
    size_t best_at = 0;
    for (unsigned cluster = first; cluster <= last; cluster++) {
        size_t from = partition->edge[cluster], to = partition->edge[cluster + 1];
        double mean = mean_of(partition, cluster), below = 0;
        for (size_t at = from + 1; at < to; at++) {
            below += values[at - 1] - mean;
            double gain = below * below * (1 / (double)(at - from) + 1 / (double)(to - at));
            if (values[at - 1] < values[at] && gain > best_gain) {
                best_gain = gain;
                best_at = at;
            }
        }
    }
    if (best_at == 0)
        return false;
    unsigned i = ++partition->count;
    for (; partition->edge[i - 1] > best_at; i--)
        partition->edge[i] = partition->edge[i - 1];
    partition->edge[i] = best_at;
    return true;
}

/* Lloyd's iteration: moves each edge to the middle between its two means. */
static void settle(struct partition *partition)
{
    bool moved = true;
    for (unsigned turn = 0; moved && turn < MAX_ITERATIONS; turn++) {
        moved = false;
        for (unsigned i = 1; i < partition->count; i++) {
            double middle = (mean_of(partition, i - 1) + mean_of(partition, i)) / 2;
            size_t at = partition->edge[i - 1] + 1;
            while (at + 1 < partition->edge[i + 1] && partition->values[at] < middle)
                at++;
            moved |= at != partition->edge[i];
            partition->edge[i] = at;
        }
    }
}

static void describe(const struct partition *partition, struct clusters *clusters)
{
    size_t total = partition->edge[partition->count];
    double squares = 0;
    *clusters = (struct clusters){.count = partition->count};
    for (unsigned i = 0; i < partition->count; i++) {
        size_t from = partition->edge[i], to = partition->edge[i + 1];
        double mean = mean_of(partition, i);
        clusters->items[i] = (struct cluster){.size = to - from,
                                              .mean = mean,
                                              .low = partition->values[from],
                                              .high = partition->values[to - 1]};
        for (size_t at = from; at < to; at++)
            squares += pow(partition->values[at] - mean, 2);
    }
    if (total > partition->count)
        clusters->deviation = sqrt(squares / (double)(total - partition->count));
}

/* Of a mixture of normal distributions with one variance. Higher is better. */
static double information_criterion(const struct clusters *clusters, size_t count, double noise)
{
    double n = (double)count, k = clusters->count;
    double measured = pow(clusters->deviation, 2);
    double variance = fmax(fmax(measured, noise * noise), DBL_MIN);
    double likelihood = -n / 2 * log(variance) - (n - k) * measured / (2 * variance);
    for (unsigned i = 0; i < clusters->count; i++) {
        double size = (double)clusters->items[i].size;
        likelihood += size * log(size / n);
    }
    return likelihood - k * log(n);
}

int cluster_kmeans(const double *values, size_t count, unsigned k, struct clusters *clusters)
{
    struct partition partition;
    if (k < 1 || k > MAX_CLUSTERS)
        return -EINVAL;
    int r = partition_init(&partition, values, count);
    if (r < 0)
        return r;
    while (partition.count < k && split_best(&partition, 0, partition.count - 1))
        settle(&partition);
    describe(&partition, clusters);
    free(partition.values);
    return 0;
}

/* Tries a cut in each cluster, and keeps the one with the best criterion, which it returns. That is
 * not always the largest cut: a few far values matter more than the width of the bulk. */
static double split_likeliest(struct partition *partition, double noise)
{
    const struct partition whole = *partition;
    double best = -INFINITY;
    for (unsigned i = 0; i < whole.count; i++) {
        struct partition finer = whole;
        struct clusters clusters;
        if (!split_best(&finer, i, i))
            continue;
        settle(&finer);
        describe(&finer, &clusters);
        double score = information_criterion(&clusters, whole.edge[whole.count], noise);
        if (score > best) {
            best = score;
            *partition = finer;
        }
    }
    return best;
}

int cluster_xmeans(const double *values, size_t count, double noise, struct clusters *clusters)
{
    struct partition partition;
    int r = partition_init(&partition, values, count);
    if (r < 0)
        return r;
    describe(&partition, clusters);
    double best = information_criterion(clusters, count, noise);
    /* Evenly spaced levels gain nothing from the first cuts, so a loss does not end the search.
     * Without a known noise, clusters of one or two values would fit perfectly. */
    size_t most = noise > 0 ? count : (count + 2) / 3;
    for (unsigned k = 2; k <= MAX_CLUSTERS && k <= most; k++) {
        double score = split_likeliest(&partition, noise);
        if (score > best) {
            best = score;
            describe(&partition, clusters);
        }
    }
    free(partition.values);
    return 0;
}

unsigned cluster_of(const struct clusters *clusters, double value)
{
    unsigned i = 0;
    while (i + 1 < clusters->count &&
           value > (clusters->items[i].mean + clusters->items[i + 1].mean) / 2)
        i++;
    return i;
}
