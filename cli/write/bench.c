#include "cli/write/bench.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/stats.h"

/* The paper keeps to as small a region as it can, since a write may take longer to settle after a
 * long seek. But where seeks are very short, a parity update costs no longer what two requests do.
 */
#define REGION_SHARE 0.25
#define MAX_TIMED_READS 512

#define STRIPE_WRITES 24
/* A width takes one round more to be believed than to be dropped, as it overrules all else. */
#define MIN_STRIPE_ROUNDS 2
#define MAX_STRIPE_ROUNDS 8
#define MAX_STRIPE_BYTES (8 * MIB)
/* A whole stripe costs each member one request, and one that is split costs it up to two. */
#define WHOLE_STRIPE_BELOW 0.85
#define STRIPE_DOUBT 0.1

int write_bench_init(struct write_bench *bench, const struct estimate *estimate)
{
    const struct geometry *geometry = &estimate->candidates[0];
    uint64_t pattern_bytes = estimate_pattern_bytes(estimate), readers = 0;
    bench->chunk_bytes = pattern_bytes ? geometry->chunk_bytes : bench->rewriter->block_bytes;
    bench->pattern_chunks = pattern_bytes ? (unsigned)(pattern_bytes / bench->chunk_bytes) : 1;
    for (unsigned i = 0; i < bench->pattern_chunks; i++)
        readers |= estimate_readers(estimate, i * bench->chunk_bytes);
    bench->disks = slots_count(readers);

    uint64_t span_bytes =
        estimate->span_bytes ? estimate->span_bytes : bench->prober->device->size_bytes;
    /* In the middle, away from labels and superblocks. */
    bench->chunks = (uint64_t)(REGION_SHARE * (double)span_bytes) / bench->chunk_bytes;
    bench->first_chunk =
        (estimate->span_start_bytes + span_bytes / 2) / bench->chunk_bytes - bench->chunks / 2;
    bench->phase_bytes = geometry->offset_bytes % bench->chunk_bytes;
    return bench->chunks < (uint64_t)MIN_SPREAD_BLOCKS * bench->pattern_chunks ? -ERANGE : 0;
}

/* A random block of the chunk. */
static uint64_t block_in(struct write_bench *bench, uint64_t chunk)
{
    uint64_t block_bytes = bench->rewriter->block_bytes;
    uint64_t first =
        (chunk * bench->chunk_bytes - bench->phase_bytes + block_bytes - 1) / block_bytes;
    return (first + rng_below(&bench->prober->rng, (bench->chunk_bytes - 1) / block_bytes)) *
           block_bytes;
}

/* Each block has a stretch of the region to itself, as far as there are periods enough. */
static int choose_blocks(struct write_bench *bench, const struct write_trial *trial, size_t count,
                         struct timed_batch *batch)
{
    struct rng *rng = &bench->prober->rng;
    uint64_t period = trial->period ? trial->period : bench->pattern_chunks;
    uint64_t first = bench->first_chunk / period, periods = bench->chunks / period;
    unsigned *order = calloc(count, sizeof(*order));
    *batch = (struct timed_batch){.count = count, .offsets = calloc(count, sizeof(uint64_t))};
    int r = order && batch->offsets ? 0 : -ENOMEM;
    if (r == 0)
        rng_order(rng, order, (unsigned)count);
    for (size_t i = 0; r == 0 && i < count; i++) {
        uint64_t which = first + periods * order[i] / count + rng_below(rng, periods / count);
        uint64_t chunk = i % 2 ? trial->b : trial->a;
        batch->offsets[i] =
            block_in(bench, which * period + (trial->kind == TRIAL_SPREAD ? i % period : chunk));
    }
    free(order);
    return r;
}

static int compare_ends(const void *left, const void *right)
{
    const struct device_read *a = left, *b = right;
    return (a->end_ns > b->end_ns) - (a->end_ns < b->end_ns);
}

int write_bench_read(struct write_bench *bench, const struct write_trial *trial, size_t count,
                     struct timed_batch *batch)
{
    struct device_read reads[MAX_TIMED_READS];
    int r = choose_blocks(bench, trial, count < MAX_TIMED_READS ? count : MAX_TIMED_READS, batch);
    if (r < 0)
        return r;
    for (size_t i = 0; i < batch->count; i++) {
        reads[i] = prober_read_at(bench->prober, TARGET_ARRAY, batch->offsets[i]);
        reads[i].bytes = bench->rewriter->block_bytes;
    }
    r = prober_run(bench->prober, reads, batch->count);
    qsort(reads, batch->count, sizeof(*reads), compare_ends);
    /* A flood is timed while the drives' queues are full, so its reads must be too. */
    batch->seconds = bench->trials->flood_writes
                         ? 2 * ns_to_seconds(reads[batch->count / 2 - 1].end_ns)
                         : ns_to_seconds(reads[batch->count - 1].end_ns);
    return r;
}

static int wait_for_cap(struct write_bench *bench, size_t count)
{
    return rate_cap_wait(&bench->prober->cap, bench->prober->device->clock, count);
}

static int load(struct write_bench *bench, const uint64_t *offsets, size_t count, uint32_t bytes)
{
    int r = wait_for_cap(bench, count);
    if (r < 0)
        return r;
    bench->prober->reads += count;
    return bench->rewriter->load(bench->rewriter, offsets, count, bytes);
}

static int store(struct write_bench *bench, size_t count, uint64_t *end_ns)
{
    int r = wait_for_cap(bench, count);
    if (r == 0)
        r = bench->rewriter->store(bench->rewriter, end_ns);
    if (r == 0)
        bench->trials->writes += count;
    return r;
}

/* The timed reads come between load and store, where they also push the loaded blocks out of the
 * drives' caches. */
int write_bench_trial(struct write_bench *bench, struct write_trial *trial, size_t count,
                      uint64_t *end_ns)
{
    int r = choose_blocks(bench, trial, count, &trial->writes);
    if (r == 0)
        r = load(bench, trial->writes.offsets, count, bench->rewriter->block_bytes);
    if (r == 0)
        r = write_bench_read(bench, trial, count, &trial->reads);
    if (r == 0)
        r = store(bench, count, end_ns);
    if (r < 0)
        return r;
    trial->writes.seconds = ns_to_seconds(end_ns[count - 1]);
    if (!bench->trials->flood_writes)
        return 0;
    /* The second half met a full cache, and so shows the pace of the disks. They then need as
     * long again to empty it. */
    trial->writes.seconds = 2 * ns_to_seconds(end_ns[count - 1] - end_ns[count / 2 - 1]);
    return clock_sleep(bench->prober->device->clock, end_ns[count - 1]);
}

/* The first write after a pause waits for every member, while the array notes in its superblocks or
 * its bitmap that it is dirty. So the next block is written first: no drive reads ahead backwards.
 */
int write_bench_behind(struct write_bench *bench, uint64_t chunk, struct batch *batch,
                       uint64_t delay_ns, double *seconds)
{
    struct prober *prober = bench->prober;
    struct rewriter *rewriter = bench->rewriter;
    uint64_t at = block_in(bench, chunk), offsets[] = {at + rewriter->block_bytes, at},
             write_ns = 0;
    /* Blocks that are held do not wait for the cap. */
    int r = wait_for_cap(bench, batch->count + COUNT_OF(offsets));
    if (r == 0)
        r = load(bench, offsets, COUNT_OF(offsets), rewriter->block_bytes);
    if (r == 0)
        r = rewriter->store_behind(rewriter, prober->device, batch->reads, batch->count, delay_ns,
                                   &write_ns);
    if (r < 0)
        return r;
    prober->reads += batch->count;
    bench->trials->writes += COUNT_OF(offsets);
    if (prober->progress)
        prober->progress(prober->progress_context, prober->stage, prober->reads);
    *seconds = ns_to_seconds(write_ns);
    for (size_t i = 0; i < batch->count && r == 0; i++)
        if (batch->reads[i].error) {
            prober->failed = batch->reads[i];
            r = -EIO;
        }
    return r;
}

static int time_stripes(struct write_bench *bench, unsigned chunks, unsigned start, double *seconds)
{
    uint64_t offsets[STRIPE_WRITES], end_ns[STRIPE_WRITES];
    uint64_t first = bench->first_chunk / chunks, stretch = bench->chunks / chunks / STRIPE_WRITES;
    struct timed_batch flush = {0};
    for (size_t i = 0; i < STRIPE_WRITES; i++) {
        uint64_t stripe = first + i * stretch + rng_below(&bench->prober->rng, stretch);
        offsets[i] = (stripe * chunks + start) * bench->chunk_bytes - bench->phase_bytes;
    }
    int r = load(bench, offsets, STRIPE_WRITES, (uint32_t)(chunks * bench->chunk_bytes));
    if (r == 0)
        r = write_bench_read(bench, &(struct write_trial){.kind = TRIAL_SPREAD},
                             2 * MIN_SPREAD_BLOCKS, &flush);
    free(flush.offsets);
    if (r == 0)
        r = store(bench, STRIPE_WRITES, end_ns);
    if (r == 0)
        *seconds += ns_to_seconds(end_ns[STRIPE_WRITES - 1]);
    return r;
}

/* The fastest start's time as a share of the next fastest. */
static double fastest_share(const double *seconds, unsigned count)
{
    double sorted[MAX_SLOTS];
    memcpy(sorted, seconds, count * sizeof(*seconds));
    stats_sort(sorted, count);
    return sorted[0] / sorted[1];
}

int write_bench_has_width(struct write_bench *bench, unsigned chunks, bool *has)
{
    double seconds[MAX_SLOTS] = {0};
    *has = false;
    if (chunks < 2 || chunks * bench->chunk_bytes > MAX_STRIPE_BYTES ||
        (bench->chunk_bytes | bench->phase_bytes) % bench->rewriter->block_bytes)
        return 0;
    for (unsigned round = 1; round <= MAX_STRIPE_ROUNDS; round++) {
        for (unsigned start = 0; start < chunks; start++) {
            int r = time_stripes(bench, chunks, start, &seconds[start]);
            if (r < 0)
                return r;
        }
        double share = fastest_share(seconds, chunks);
        *has = share < WHOLE_STRIPE_BELOW;
        if (round >= MIN_STRIPE_ROUNDS + (unsigned)*has &&
            fabs(share - WHOLE_STRIPE_BELOW) > STRIPE_DOUBT)
            break;
    }
    return 0;
}
