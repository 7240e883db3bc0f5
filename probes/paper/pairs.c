/* Layout (Shear 2.4.3): two chunks of the pattern are on one disk if reading both takes as long as
 * reading one of them twice as often. */
#include "probes/paper/steps.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/paper/cluster.h"

/* A pair in the middle half between the two clusters gets this many more trials. */
#define DOUBTFUL_TRIALS 6

static int time_pair(struct shear *shear, unsigned a, unsigned b, unsigned count)
{
    struct shear_result *result = shear->result;
    uint64_t first = result->first_chunk_bytes, chunk = result->chunk_bytes;
    struct trials trials = {0};
    int r = shear_time(shear, result->pattern_bytes, first + a * chunk, first + b * chunk, count,
                       &trials);
    if (r < 0)
        return r;
    result->pair_seconds[a * result->chunks + b] = trials_mean(&trials);
    result->pair_seconds[b * result->chunks + a] = trials_mean(&trials);
    return 0;
}

static int cluster_pairs(const struct shear_result *result, struct clusters *clusters)
{
    size_t count = 0;
    double *shares = calloc((size_t)result->chunks * result->chunks, sizeof(*shares));
    if (!shares)
        return -ENOMEM;
    /* Nothing collides more than fully, so an outlier cannot become a cluster of its own. */
    for (unsigned a = 0; a < result->chunks; a++)
        for (unsigned b = a; b < result->chunks; b++)
            shares[count++] = fmin(1, shear_pair_share(result, a, b));
    int r = cluster_kmeans(shares, count, 2, clusters);
    free(shares);
    return r;
}

static int mark_collisions(struct shear *shear)
{
    struct shear_result *result = shear->result;
    struct clusters clusters;
    int r = cluster_pairs(result, &clusters);
    if (r < 0)
        return r;
    double fast = clusters.items[0].mean, slow = clusters.items[clusters.count - 1].mean;
    double middle = (fast + slow) / 2;
    for (unsigned a = 0; a < result->chunks; a++) {
        for (unsigned b = a; b < result->chunks; b++) {
            if (a != b && fabs(shear_pair_share(result, a, b) - middle) < (slow - fast) / 4)
                r = time_pair(shear, a, b, shear->options.repeats + DOUBTFUL_TRIALS);
            if (r < 0)
                return r;
            bool collides = shear_pair_share(result, a, b) > middle;
            result->collides[a * result->chunks + b] = collides;
            result->collides[b * result->chunks + a] = collides;
        }
    }
    return 0;
}

int shear_find_layout(struct shear *shear)
{
    struct shear_result *result = shear->result;
    if (result->chunk_bytes == 0)
        return 0;
    size_t chunks = result->pattern_bytes / result->chunk_bytes;
    if (chunks > MAX_PATTERN_CHUNKS)
        return shear_give_up(shear,
                             "The pattern has %zu chunks, and at most %d can be compared in pairs.",
                             chunks, MAX_PATTERN_CHUNKS);
    result->pair_seconds = calloc(chunks * chunks, sizeof(double));
    result->collides = calloc(chunks * chunks, sizeof(bool));
    if (!result->pair_seconds || !result->collides)
        return -ENOMEM;
    result->chunks = (unsigned)chunks;

    /* A whole row is judged by its chunk's own time, so that gets more trials. */
    int r = 0;
    for (unsigned a = 0; a < chunks; a++)
        for (unsigned b = a; r == 0 && b < chunks; b++)
            r = time_pair(shear, a, b, shear->options.repeats + (a == b ? DOUBTFUL_TRIALS : 0));
    return r < 0 ? r : mark_collisions(shear);
}
