/* The options of the Shear paper's read procedure, and what it finds. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"

#define SHEAR_MAX_BATCH_READS 1024

struct shear_options {
    uint64_t block_bytes;       /* the step of both sweeps; a multiple of the sector size */
    uint64_t max_pattern_bytes; /* the longest stride tried */
    unsigned batch_reads;       /* outstanding at once: the paper's N, or 2N for a pair */
    unsigned repeats;           /* the paper's R */
};

/* The paper's block and batch size. It gives no figure for the other two: 8 MiB is the smallest
 * power of two that covers its largest case, and two trials are the fewest that make an average. */
#define SHEAR_DEFAULTS ((struct shear_options){4 * KIB, 8 * MIB, 500, 2})

/* At the default block size, a sweep of this length already takes weeks. */
#define SHEAR_MAX_STRIDES (1024 * 1024)
#define SHEAR_MIN_BATCH_READS 16

bool shear_options_are_valid(const struct shear_options *options);

enum shear_fit {
    SHEAR_FIT_NONE,   /* the estimate is the suspected layout */
    SHEAR_FIT_FAULTY, /* a known layout, if one member is dead or two share a disk */
    SHEAR_FIT_EXACT,
};

/* What a step that was not reached would fill in is 0. Times are the means of whole batches. */
struct shear_result {
    struct estimate estimate;
    char reason[256]; /* why there is none; else "" */
    enum shear_fit fit;

    size_t strides;
    double *stride_seconds; /* [i]: at a stride of i + 1 blocks */
    uint64_t pattern_bytes;

    size_t blocks;            /* in a pattern */
    double *boundary_seconds; /* [i]: on both sides of the start of block i */
    bool *is_boundary;
    uint64_t chunk_bytes;
    uint64_t first_chunk_bytes; /* where the first whole chunk starts */

    unsigned chunks;      /* in a pattern */
    double *pair_seconds; /* [a * chunks + b] */
    bool *collides;       /* likewise: whether the two are on one disk */
    struct suspected_layout suspected;
    unsigned data_disks;

    uint64_t pattern_reads, boundary_reads, layout_reads;
};

void shear_result_free(struct shear_result *result);

/* A pair's time as a share of the slower of its two chunks alone, so that uneven members cancel. */
double shear_pair_share(const struct shear_result *result, unsigned a, unsigned b);
