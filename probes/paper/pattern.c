/* Pattern size (Shear 2.4.1): the strides at which every read lands on one disk are the slowest,
 * and the pattern is their greatest common divisor. */
#include "probes/paper/steps.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/paper/cluster.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

/* With rotating parity, some offsets keep to one disk at a stride that is no pattern, and one such
 * stride in the slowest cluster spoils the divisor. So the few that decide it get this many
 * trials. */
#define DECIDING_TRIALS 32

/* A trial this much quicker has spread over more disks. Angles on the platter alone give 0.85. */
#define SPREAD_BELOW 0.78
#define STRAY_TRIALS 2

/* Strides whose times differ by less than this share of the longest time are alike. */
#define RESOLUTION 0.04

static int add_trials(struct shear *shear, size_t blocks, unsigned count, struct trials *trials)
{
    uint64_t block_bytes = shear->options.block_bytes;
    for (unsigned i = 0; i < count; i++) {
        uint64_t offset_bytes = rng_below(&shear->prober->rng, blocks) * block_bytes;
        int r = shear_time(shear, blocks * block_bytes, offset_bytes, offset_bytes, 1, trials);
        if (r < 0)
            return r;
    }
    return 0;
}

/* Where the slowest cluster begins. The many fast strides set the width of a cluster, which may
 * then be too wide for the few slow ones; so its lower end is cut off. */
static int find_slowest(struct shear_result *result, const struct trials *trials, double *threshold)
{
    struct clusters clusters;
    double longest = 0;
    for (size_t i = 0; i < result->strides; i++) {
        result->stride_seconds[i] = trials_mean(&trials[i]);
        longest = fmax(longest, result->stride_seconds[i]);
    }
    int r =
        cluster_xmeans(result->stride_seconds, result->strides, RESOLUTION * longest, &clusters);
    if (r == 0)
        *threshold = fmax(clusters.items[clusters.count - 1].low, (1 - 2 * RESOLUTION) * longest);
    return r;
}

/* The divisor of the slowest cluster, in blocks. *doubtful gets a stride on which it rests and
 * which has had too few trials, or 0. */
static size_t slowest_divisor(const struct shear_result *result, const struct trials *trials,
                              double threshold, size_t *doubtful)
{
    size_t divisor = 0;
    *doubtful = 0;
    for (size_t blocks = 1; blocks <= result->strides; blocks++) {
        if (result->stride_seconds[blocks - 1] < threshold || (divisor && blocks % divisor == 0))
            continue;
        divisor = common_divisor(divisor, blocks);
        if (!*doubtful && trials[blocks - 1].count < DECIDING_TRIALS)
            *doubtful = blocks;
    }
    if (!*doubtful && divisor && trials[divisor - 1].count < DECIDING_TRIALS)
        *doubtful = divisor;
    return divisor;
}

/* Both strides are tried at the same offsets, so that a slow member weighs alike on them. A stride
 * whose offsets share an angle on the platter is slower than the pattern itself, so the part also
 * passes if it never spreads over more disks. */
static int is_as_slow(struct shear *shear, size_t part, size_t whole, bool *as_slow)
{
    uint64_t block_bytes = shear->options.block_bytes;
    struct trials trials[2] = {0};
    unsigned parallel = 0;
    for (unsigned i = 0; i < DECIDING_TRIALS; i++) {
        size_t block = rng_below(&shear->prober->rng, whole);
        double seconds[2];
        for (unsigned side = 0; side < 2; side++) {
            size_t blocks = side ? whole : part;
            uint64_t offset_bytes = block % blocks * block_bytes;
            struct trials one = {0};
            int r = shear_time(shear, blocks * block_bytes, offset_bytes, offset_bytes, 1, &one);
            if (r < 0)
                return r;
            seconds[side] = trials_mean(&one);
            trials_add(&trials[side], seconds[side]);
        }
        parallel += seconds[0] < SPREAD_BELOW * seconds[1];
    }
    shear->result->stride_seconds[part - 1] = trials_mean(&trials[0]);
    *as_slow = parallel <= STRAY_TRIALS ||
               trials_mean(&trials[0]) > (1 - RESOLUTION) * trials_mean(&trials[1]);
    return 0;
}

/* Noise, or a slow member, may keep the true pattern out of the slowest cluster and leave a
 * multiple of it there. So takes the smallest divisor that is as slow. */
static int reduce(struct shear *shear, size_t *pattern)
{
    const double *seconds = shear->result->stride_seconds;
    for (size_t blocks = 1; blocks < *pattern; blocks++) {
        bool as_slow = false;
        if (*pattern % blocks || seconds[blocks - 1] < 0.6 * seconds[*pattern - 1])
            continue;
        int r = is_as_slow(shear, blocks, *pattern, &as_slow);
        if (r < 0)
            return r;
        if (as_slow)
            *pattern = blocks;
    }
    return 0;
}

static int decide(struct shear *shear, struct trials *trials, size_t *pattern)
{
    for (;;) {
        double threshold = 0;
        size_t doubtful;
        int r = find_slowest(shear->result, trials, &threshold);
        if (r < 0)
            return r;
        *pattern = slowest_divisor(shear->result, trials, threshold, &doubtful);
        if (!doubtful)
            return reduce(shear, pattern);
        r = add_trials(shear, doubtful, DECIDING_TRIALS / 4, &trials[doubtful - 1]);
        if (r < 0)
            return r;
    }
}

/* A pattern beyond the sweep leaves one of its divisors as the slowest stride. A multiple of that
 * is slower still, which no multiple of the true pattern is. */
static int has_slower_multiple(struct shear *shear, size_t pattern, bool *slower)
{
    static const unsigned factors[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31};
    const struct shear_options *options = &shear->options;
    uint64_t most = shear->prober->device->size_bytes / options->block_bytes / options->batch_reads;
    double limit = shear->result->stride_seconds[pattern - 1] / SHEAR_PARALLEL_BELOW;
    *slower = false;
    for (size_t i = 0; i < COUNT_OF(factors) && !*slower && pattern * factors[i] <= most; i++) {
        struct trials trials = {0};
        size_t blocks = pattern * factors[i];

        /* Even one chunk may be longer than the sweep, so the multiple is a large one. */
        for (unsigned doublings = 0; doublings < 10 && 2 * blocks <= most; doublings++)
            blocks *= 2;
        do {
            int r = add_trials(shear, blocks, options->repeats, &trials);
            if (r < 0)
                return r;
            *slower = trials_mean(&trials) > limit;
        } while (*slower && trials.count < DECIDING_TRIALS);
    }
    return 0;
}

int shear_find_pattern(struct shear *shear)
{
    struct shear_result *result = shear->result;
    size_t strides = shear->options.max_pattern_bytes / shear->options.block_bytes, pattern = 0;
    struct trials *trials = calloc(strides, sizeof(*trials));
    result->stride_seconds = calloc(strides, sizeof(double));
    int r = trials && result->stride_seconds ? 0 : -ENOMEM;
    for (size_t i = 0; r == 0 && i < strides; i++)
        r = add_trials(shear, i + 1, shear->options.repeats, &trials[i]);
    if (r == 0) {
        result->strides = strides;
        r = decide(shear, trials, &pattern);
    }
    free(trials);

    bool beyond = false;
    char text[UNITS_TEXT_SIZE];
    if (r == 0)
        r = has_slower_multiple(shear, pattern, &beyond);
    if (r < 0)
        return r;
    if (beyond)
        return shear_give_up(shear, "The pattern is longer than %s, the longest stride tried.",
                             size_text(shear->options.max_pattern_bytes, text));
    result->pattern_bytes = pattern * shear->options.block_bytes;
    return 0;
}
