#include "cli/write/trials.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "cli/write/level.h"

/* The paper keeps to as small a region as it can, since a write may take longer to settle after a
 * long seek. But where seeks are very short, a parity update costs no longer what two requests do.
 */
#define REGION_SHARE 0.25
#define MAX_CONTRASTS 32
#define BLOCKS_PER_DISK 16
#define MIN_SPREAD_BLOCKS 64
#define SPREAD_TRIALS 8
#define PAIR_TRIALS 2
#define MAX_TIMED_READS 512
#define MAX_FLOOD_WRITES 32768
/* Behind a cache every pair needs a flood of its own. Beyond this the ratio must do alone. */
#define MAX_LAYOUT_WRITES 100000

struct bench {
    struct prober *prober;
    struct rewriter *rewriter;
    struct write_trials *trials;
    uint64_t first_chunk, chunks; /* the region */
    uint64_t chunk_bytes;
    uint64_t phase_bytes; /* how far into a chunk the device starts */
    unsigned pattern_chunks;
    unsigned disks; /* that reads reach */
};

static int choose_region(struct bench *bench, const struct estimate *estimate)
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
    return bench->chunks / bench->pattern_chunks < MIN_SPREAD_BLOCKS ? -ERANGE : 0;
}

/* A random block of the chunk. */
static uint64_t block_in(struct bench *bench, uint64_t chunk)
{
    uint64_t block_bytes = bench->rewriter->block_bytes;
    uint64_t first =
        (chunk * bench->chunk_bytes - bench->phase_bytes + block_bytes - 1) / block_bytes;
    return (first + rng_below(&bench->prober->rng, (bench->chunk_bytes - 1) / block_bytes)) *
           block_bytes;
}

/* Each block has a stretch of the region to itself, as far as there are periods enough. */
static int choose_blocks(struct bench *bench, const struct write_trial *trial, size_t count,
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

static int time_reads(struct bench *bench, const struct write_trial *trial, size_t count,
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

static int wait_for_cap(struct bench *bench, size_t count)
{
    return rate_cap_wait(&bench->prober->cap, bench->prober->device->clock, count);
}

/* The timed reads come between load and store, where they also push the loaded blocks out of the
 * drives' caches. end_ns gets the times of the writes. */
static int run_trial(struct bench *bench, struct write_trial *trial, size_t count, uint64_t *end_ns)
{
    int r = choose_blocks(bench, trial, count, &trial->writes);
    if (r == 0)
        r = wait_for_cap(bench, count);
    if (r == 0) {
        bench->prober->reads += count;
        r = bench->rewriter->load(bench->rewriter, trial->writes.offsets, count);
    }
    if (r == 0)
        r = time_reads(bench, trial, count, &trial->reads);
    if (r == 0)
        r = wait_for_cap(bench, count);
    if (r == 0)
        r = bench->rewriter->store(bench->rewriter, end_ns);
    if (r < 0)
        return r;
    bench->trials->writes += count;
    trial->writes.seconds = ns_to_seconds(end_ns[count - 1]);
    if (!bench->trials->flood_writes)
        return 0;
    /* The second half met a full cache, and so shows the pace of the disks. They then need as
     * long again to empty it. */
    trial->writes.seconds = 2 * ns_to_seconds(end_ns[count - 1] - end_ns[count / 2 - 1]);
    return clock_sleep(bench->prober->device->clock, end_ns[count - 1]);
}

static void free_trial(struct write_trial *trial)
{
    free(trial->reads.offsets);
    free(trial->writes.offsets);
}

static size_t spread_blocks(const struct bench *bench)
{
    size_t count = (size_t)bench->disks * BLOCKS_PER_DISK;
    return count > MIN_SPREAD_BLOCKS ? count : MIN_SPREAD_BLOCKS;
}

/* The paper's sign of a cache: writes more than twice as fast as reads. */
static bool outruns_reads(const struct write_trial *trial, uint64_t elapsed_ns, size_t writes)
{
    return ns_to_seconds(elapsed_ns) / (double)writes <
           trial->reads.seconds / (double)trial->reads.count / 2;
}

/* Doubles the batch until its third quarter no longer outruns the reads, and then once more, so
 * that the cache is full well before the second half. */
static int find_flood(struct bench *bench, uint64_t *end_ns)
{
    size_t first = spread_blocks(bench);
    for (size_t count = first; count <= MAX_FLOOD_WRITES / 2; count *= 2) {
        struct write_trial trial = {.kind = TRIAL_SPREAD};
        int r = run_trial(bench, &trial, count, end_ns);
        free_trial(&trial);
        if (r < 0)
            return r;
        if (count == first && !outruns_reads(&trial, end_ns[count / 4 - 1], count / 4))
            return 0;
        bench->trials->flood_writes = 2 * count;
        if (!outruns_reads(&trial, end_ns[count * 3 / 4 - 1] - end_ns[count / 2 - 1], count / 4))
            return 0;
    }
    bench->trials->absorbed = true;
    return 0;
}

static int measure_queue_exponent(struct bench *bench)
{
    const size_t counts[] = {BLOCKS_PER_DISK, 4 * BLOCKS_PER_DISK};
    double seconds[2] = {0};
    for (unsigned i = 0; i < 2 * SPREAD_TRIALS; i++) {
        struct timed_batch batch;
        int r = time_reads(bench, &(struct write_trial){.kind = TRIAL_PAIR}, counts[i % 2], &batch);
        free(batch.offsets);
        if (r < 0)
            return r;
        seconds[i % 2] += batch.seconds;
    }
    bench->trials->queue_exponent = fmin(1, fmax(0.5, log(seconds[1] / seconds[0]) / log(4)));
    return 0;
}

static int add_trial(struct bench *bench, struct write_trial trial, size_t count, uint64_t *end_ns)
{
    struct write_trials *trials = bench->trials;
    trials->items[trials->count] = trial;
    return run_trial(bench, &trials->items[trials->count++],
                     trials->flood_writes ? trials->flood_writes : count, end_ns);
}

static int run_trials(struct bench *bench, unsigned chunks, uint64_t *end_ns)
{
    struct write_trials *trials = bench->trials;
    size_t pairs = (size_t)chunks * (chunks + 1) / 2;
    unsigned repeats = trials->flood_writes ? 1 : PAIR_TRIALS;
    if (chunks > 1 && pairs * trials->flood_writes <= MAX_LAYOUT_WRITES)
        trials->layout_chunks = chunks;
    trials->items =
        calloc(SPREAD_TRIALS + repeats * pairs + 2 * MAX_CONTRASTS, sizeof(*trials->items));
    int r = trials->items ? 0 : -ENOMEM;

    bench->prober->stage = "read/write ratio";
    for (unsigned i = 0; r == 0 && i < SPREAD_TRIALS; i++)
        r = add_trial(bench, (struct write_trial){.kind = TRIAL_SPREAD}, spread_blocks(bench),
                      end_ns);
    bench->prober->stage = "write layout";
    for (unsigned i = 0; i < repeats; i++)
        for (unsigned a = 0; a < trials->layout_chunks; a++)
            for (unsigned b = a; r == 0 && b < trials->layout_chunks; b++)
                r = add_trial(bench, (struct write_trial){.kind = TRIAL_PAIR, .a = a, .b = b},
                              2 * BLOCKS_PER_DISK, end_ns);
    return r;
}

/* The ratio and the layout leave close calls, such as RAID 5 against P+Q. */
static int run_contrasts(struct bench *bench, const struct estimate *estimate, uint64_t *end_ns)
{
    struct write_trial contrast;
    int r = 0;
    bench->prober->stage = "telling close levels apart";
    for (size_t i = 0;
         r == 0 && i < MAX_CONTRASTS && 2 * i * bench->trials->flood_writes < MAX_LAYOUT_WRITES &&
         level_next_contrast(bench->trials, estimate, bench->chunks / (2 * BLOCKS_PER_DISK),
                             &bench->prober->rng, &contrast);
         i++) {
        struct write_trial alone = contrast;
        alone.b = alone.a;
        r = add_trial(bench, alone, 2 * BLOCKS_PER_DISK, end_ns);
        if (r == 0)
            r = add_trial(bench, contrast, 2 * BLOCKS_PER_DISK, end_ns);
    }
    return r;
}

int write_trials_run(struct prober *prober, struct rewriter *rewriter,
                     const struct estimate *estimate, unsigned max_chunks,
                     struct write_trials *trials)
{
    struct bench bench = {.prober = prober, .rewriter = rewriter, .trials = trials};
    /* A flood is far deeper than any drive's queue, so its time grows in proportion. */
    *trials = (struct write_trials){.queue_exponent = 1};
    uint64_t *end_ns = calloc(MAX_FLOOD_WRITES, sizeof(*end_ns));
    int r = end_ns ? choose_region(&bench, estimate) : -ENOMEM;
    prober->stage = "looking for a write cache";
    if (r == 0)
        r = find_flood(&bench, end_ns);
    if (r == 0 && !trials->flood_writes)
        r = measure_queue_exponent(&bench);
    if (r == 0 && !trials->absorbed)
        r = run_trials(
            &bench, max_chunks < bench.pattern_chunks ? max_chunks : bench.pattern_chunks, end_ns);
    if (r == 0)
        r = run_contrasts(&bench, estimate, end_ns);
    free(end_ns);
    return r;
}

void write_trials_free(struct write_trials *trials)
{
    for (size_t i = 0; i < trials->count; i++)
        free_trial(&trials->items[i]);
    free(trials->items);
    *trials = (struct write_trials){0};
}

static double seconds_each(const struct timed_batch *batch)
{
    return batch->seconds / (double)batch->count;
}

double write_trials_ratio(const struct write_trials *trials)
{
    double reading = 0, writing = 0;
    for (size_t i = 0; i < trials->count && trials->items[i].kind == TRIAL_SPREAD; i++) {
        reading += seconds_each(&trials->items[i].reads);
        writing += seconds_each(&trials->items[i].writes);
    }
    return reading > 0 ? writing / reading : 0;
}

double write_trials_pair_seconds(const struct write_trials *trials, unsigned a, unsigned b)
{
    double sum = 0, count = 0;
    for (const struct write_trial *trial = trials->items; trial < trials->items + trials->count;
         trial++) {
        if (trial->kind == TRIAL_PAIR && trial->a == (a < b ? a : b) &&
            trial->b == (a < b ? b : a)) {
            sum += seconds_each(&trial->writes);
            count++;
        }
    }
    return count > 0 ? sum / count : 0;
}
