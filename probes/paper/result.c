#include "probes/paper/result.h"

#include <math.h>
#include <stdlib.h>

double shear_pair_share(const struct shear_result *result, unsigned a, unsigned b)
{
    const double *seconds = result->pair_seconds;
    size_t n = result->chunks;
    return seconds[a * n + b] / fmax(seconds[a * n + a], seconds[b * n + b]);
}

void shear_result_free(struct shear_result *result)
{
    free(result->stride_seconds);
    free(result->boundary_seconds);
    free(result->is_boundary);
    free(result->pair_seconds);
    free(result->collides);
    *result = (struct shear_result){0};
}

bool shear_options_are_valid(const struct shear_options *options)
{
    uint64_t strides = options->block_bytes ? options->max_pattern_bytes / options->block_bytes : 0;
    return strides >= 2 && strides <= (uint64_t)SHEAR_MAX_STRIDES && options->repeats &&
           options->batch_reads >= SHEAR_MIN_BATCH_READS;
}
