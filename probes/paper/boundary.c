/* Boundaries and chunk size (Shear 2.4.2): reads on both sides of a boundary go to two disks, and
 * so end sooner than reads inside a chunk. */
#include "probes/paper/steps.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/paper/cluster.h"

#define CONFIRMING_TRIALS 4

static int time_blocks(struct shear *shear, size_t a, size_t b, unsigned count, double *seconds)
{
    uint64_t block_bytes = shear->options.block_bytes;
    struct trials trials = {0};
    int r = shear_time(shear, shear->result->pattern_bytes, a * block_bytes, b * block_bytes, count,
                       &trials);
    if (r == 0)
        *seconds = trials_mean(&trials);
    return r;
}

static size_t block_before(const struct shear_result *result, size_t block)
{
    return (block ? block : result->blocks) - 1;
}

/* The plateau of a fast member also falls into the fast cluster. A boundary is faster than the
 * blocks beside it are alone. */
static int confirm(struct shear *shear, size_t block)
{
    size_t before = block_before(shear->result, block);
    double across, left, right;
    int r = time_blocks(shear, before, block, CONFIRMING_TRIALS, &across);
    if (r == 0)
        r = time_blocks(shear, before, before, CONFIRMING_TRIALS, &left);
    if (r == 0)
        r = time_blocks(shear, block, block, CONFIRMING_TRIALS, &right);
    if (r == 0)
        shear->result->is_boundary[block] = across < SHEAR_PARALLEL_BELOW * fmax(left, right);
    return r;
}

static int mark_boundaries(struct shear *shear)
{
    struct shear_result *result = shear->result;
    struct clusters clusters;
    int r = cluster_kmeans(result->boundary_seconds, result->blocks, 2, &clusters);
    if (r < 0)
        return r;
    /* Where a chunk is one block, the graph has no plateau and every point may be a boundary. */
    const struct cluster *fast = &clusters.items[0], *slow = &clusters.items[clusters.count - 1];
    bool flat = fast->mean > SHEAR_PARALLEL_BELOW * slow->mean;
    for (size_t block = 0; r == 0 && block < result->blocks; block++)
        if (flat || result->boundary_seconds[block] <= fast->high)
            r = confirm(shear, block);
    return r;
}

/* Boundaries may be missing, at a dead member or where a zig-zag turns. So the chunk is the common
 * divisor of their distances. */
static int derive_chunk(struct shear *shear)
{
    struct shear_result *result = shear->result;
    size_t first = 0, chunk = result->blocks;
    while (first < result->blocks && !result->is_boundary[first])
        first++;
    for (size_t block = first; block < result->blocks; block++)
        if (result->is_boundary[block])
            chunk = common_divisor(chunk, block - first);
    if (chunk == result->blocks)
        return shear_give_up(
            shear, "Reads repeat in a pattern, but fewer than two boundaries show in it.");
    result->chunk_bytes = chunk * shear->options.block_bytes;
    result->first_chunk_bytes = first % chunk * shear->options.block_bytes;
    return 0;
}

int shear_find_boundaries(struct shear *shear)
{
    struct shear_result *result = shear->result;
    size_t blocks = result->pattern_bytes / shear->options.block_bytes;
    if (blocks == 1)
        return 0;
    result->boundary_seconds = calloc(blocks, sizeof(double));
    result->is_boundary = calloc(blocks, sizeof(bool));
    if (!result->boundary_seconds || !result->is_boundary)
        return -ENOMEM;
    result->blocks = blocks;

    int r = 0;
    for (size_t block = 0; r == 0 && block < blocks; block++)
        r = time_blocks(shear, block_before(result, block), block, shear->options.repeats,
                        &result->boundary_seconds[block]);
    if (r == 0)
        r = mark_boundaries(shear);
    return r < 0 ? r : derive_chunk(shear);
}
