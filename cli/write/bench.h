/* Where the write trials run, and how one is timed. */
#pragma once

#include "cli/write/trials.h"
#include "probes/measure/sampler.h"

#define MIN_SPREAD_BLOCKS 64

struct write_bench {
    struct prober *prober;
    struct rewriter *rewriter;
    struct write_trials *trials;
    uint64_t first_chunk, chunks; /* the region */
    uint64_t chunk_bytes;
    uint64_t phase_bytes; /* how far into a chunk the device starts */
    unsigned pattern_chunks;
    unsigned disks; /* that reads reach */
};

/* Chooses the region. -ERANGE if the device is too small. */
int write_bench_init(struct write_bench *bench, const struct estimate *estimate);

/* Times count reads of the trial's kind, or as many as make one batch. Free the offsets in any
 * case. */
int write_bench_read(struct write_bench *bench, const struct write_trial *trial, size_t count,
                     struct timed_batch *batch);

/* Fills in both batches of the trial, whose offsets need freeing in any case. end_ns gets the times
 * of the writes. */
int write_bench_trial(struct write_bench *bench, struct write_trial *trial, size_t count,
                      uint64_t *end_ns);

/* Times the write of a block of the chunk, a delay after the batch of reads has been sent. */
int write_bench_behind(struct write_bench *bench, uint64_t chunk, struct batch *batch,
                       uint64_t delay_ns, double *seconds);

/* Whether stripes hold this many data chunks: writes of that length are then much faster from one
 * of their possible starts, as they need no reads for the parity. */
int write_bench_has_width(struct write_bench *bench, unsigned chunks, bool *has);
