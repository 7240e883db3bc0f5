#include "cli/write/trials.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "cli/write/bench.h"
#include "cli/write/level.h"

#define MAX_CONTRASTS 32
#define BLOCKS_PER_DISK 16
#define SPREAD_TRIALS 8
#define PAIR_TRIALS 2
#define MAX_FLOOD_WRITES 32768
/* Behind a cache every pair needs a flood of its own. Beyond this the ratio must do alone. */
#define MAX_LAYOUT_WRITES 100000

static void free_trial(struct write_trial *trial)
{
    free(trial->reads.offsets);
    free(trial->writes.offsets);
}

static size_t spread_blocks(const struct write_bench *bench)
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
static int find_flood(struct write_bench *bench, uint64_t *end_ns)
{
    size_t first = spread_blocks(bench);
    for (size_t count = first; count <= MAX_FLOOD_WRITES / 2; count *= 2) {
        struct write_trial trial = {.kind = TRIAL_SPREAD};
        int r = write_bench_trial(bench, &trial, count, end_ns);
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

static int measure_queue_exponent(struct write_bench *bench)
{
    const size_t counts[] = {BLOCKS_PER_DISK, 4 * BLOCKS_PER_DISK};
    double seconds[2] = {0};
    for (unsigned i = 0; i < 2 * SPREAD_TRIALS; i++) {
        struct timed_batch batch;
        int r = write_bench_read(bench, &(struct write_trial){.kind = TRIAL_PAIR}, counts[i % 2],
                                 &batch);
        free(batch.offsets);
        if (r < 0)
            return r;
        seconds[i % 2] += batch.seconds;
    }
    bench->trials->queue_exponent = fmin(1, fmax(0.5, log(seconds[1] / seconds[0]) / log(4)));
    return 0;
}

static int add_trial(struct write_bench *bench, struct write_trial trial, size_t count,
                     uint64_t *end_ns)
{
    struct write_trials *trials = bench->trials;
    trials->items[trials->count] = trial;
    return write_bench_trial(bench, &trials->items[trials->count++],
                             trials->flood_writes ? trials->flood_writes : count, end_ns);
}

static int run_trials(struct write_bench *bench, unsigned chunks, uint64_t *end_ns)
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
static int run_contrasts(struct write_bench *bench, const struct estimate *estimate,
                         uint64_t *end_ns)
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

/* Small writes may all meet under either of two levels: on three or four disks, and wherever parity
 * has a disk of its own. That leaves the ratio, whose reads wait for the slowest of several drives
 * and for the host, so it is too rough to say which widths are worth a look. */
static int find_width(struct write_bench *bench, const struct estimate *estimate)
{
    unsigned widths[MAX_CANDIDATES];
    unsigned count =
        bench->trials->flood_writes ? 0 : level_open_widths(bench->trials, estimate, widths);
    bench->prober->stage = "stripe width";
    for (unsigned i = 0; i < count; i++) {
        bool has = false;
        int r = write_bench_has_width(bench, widths[i], &has);
        if (has)
            bench->trials->stripe_bytes = widths[i] * bench->chunk_bytes;
        if (r < 0 || has)
            return r;
    }
    return 0;
}

int write_trials_run(struct prober *prober, struct rewriter *rewriter,
                     const struct estimate *estimate, const struct facts *facts,
                     unsigned max_chunks, struct write_trials *trials)
{
    struct write_bench bench = {.prober = prober, .rewriter = rewriter, .trials = trials};
    /* A flood is far deeper than any drive's queue, so its time grows in proportion. */
    *trials = (struct write_trials){.queue_exponent = 1};
    uint64_t *end_ns = calloc(MAX_FLOOD_WRITES, sizeof(*end_ns));
    int r = end_ns ? write_bench_init(&bench, estimate) : -ENOMEM;
    /* First, while a write-back cache is as empty as it usually is. */
    if (r == 0)
        r = write_waits_measure(&bench, estimate, facts, &trials->waits);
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
    if (r == 0)
        r = find_width(&bench, estimate);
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
