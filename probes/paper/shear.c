#include "probes/paper/steps.h"

#include <errno.h>
#include <math.h>
#include <stdlib.h>

#include "probes/util/text.h"
#include "probes/util/units.h"

/* The fastest disks need 2 ms for half a turn alone. */
#define MECHANICAL_READ_SECONDS 0.002
#define SIGNAL_READS 32

int shear_give_up(struct shear *shear, enum search_outcome outcome, const char *format, ...)
{
    struct search_result *search = &shear->result->search;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(search->reason, sizeof(search->reason), format, arguments);
    va_end(arguments);
    search->outcome = outcome;
    return 0;
}

/* Each read has a stretch of the device to itself, so that none is answered by another's
 * read-ahead. */
static int time_batch(struct shear *shear, uint64_t segment_bytes, const uint64_t offset_bytes[2],
                      double *seconds)
{
    struct prober *prober = shear->prober;
    struct device_read reads[SHEAR_MAX_BATCH_READS];
    unsigned order[SHEAR_MAX_BATCH_READS], count = shear->options.batch_reads;
    uint64_t segments = prober->device->size_bytes / segment_bytes;

    rng_order(&prober->rng, order, count);
    for (unsigned i = 0; i < count; i++) {
        uint64_t from = segments * order[i] / count, to = segments * (order[i] + 1) / count;
        uint64_t segment = from + rng_below(&prober->rng, to - from);
        reads[i] =
            prober_read_at(prober, TARGET_ARRAY, segment * segment_bytes + offset_bytes[i % 2]);
    }
    int r = prober_run(prober, reads, count);
    if (r < 0)
        return r;
    *seconds = 0;
    for (unsigned i = 0; i < count; i++)
        *seconds = fmax(*seconds, ns_to_seconds(reads[i].end_ns));
    return 0;
}

int shear_time(struct shear *shear, uint64_t segment_bytes, uint64_t a_bytes, uint64_t b_bytes,
               unsigned count, struct trials *trials)
{
    for (unsigned i = 0; i < count; i++) {
        double seconds;
        int r = time_batch(shear, segment_bytes, (uint64_t[]){a_bytes, b_bytes}, &seconds);
        if (r < 0)
            return r;
        trials_add(trials, seconds);
    }
    return 0;
}

/* The paper takes idle disks for granted. On anything else its flat graphs would read as one
 * disk. */
static int check_assumptions(struct shear *shear)
{
    struct prober *prober = shear->prober;
    uint64_t needed_bytes = shear->options.max_pattern_bytes * shear->options.batch_reads;
    char text[UNITS_TEXT_SIZE];
    if (prober->device->size_bytes < needed_bytes)
        return shear_give_up(shear, SEARCH_NO_SIGNAL,
                             "The device is too small: a batch at the longest stride spans %s. "
                             "Lower the batch size or the longest pattern.",
                             size_text(needed_bytes, text));

    unsigned instant = 0, disturbed = 0;
    prober->stage = "looking for disks";
    for (unsigned i = 0; i < SIGNAL_READS; i++) {
        struct device_read read = prober_read_at(
            prober, TARGET_ARRAY, rng_below(&prober->rng, prober->device->size_bytes));
        int r = prober_run(prober, &read, 1);
        if (r < 0)
            return r;
        instant += device_read_seconds(&read) < MECHANICAL_READ_SECONDS;
        disturbed += prober_disturbed(prober);
    }
    if (instant > SIGNAL_READS / 2)
        return shear_give_up(shear, SEARCH_NO_SIGNAL,
                             "Most reads are answered without a seek: this is flash, a cache or "
                             "unwritten space.");
    if (disturbed > SIGNAL_READS / 2)
        return shear_give_up(shear, SEARCH_BUSY,
                             "The device is in use, and the paper's procedure needs it idle.");
    return 0;
}

static bool options_valid(const struct shear_options *options, const struct device *device)
{
    return options->block_bytes > 0 && options->block_bytes % device->sector_bytes == 0 &&
           options->max_pattern_bytes >= options->block_bytes &&
           options->max_pattern_bytes <= UINT64_MAX / SHEAR_MAX_BATCH_READS &&
           options->batch_reads >= 2 && options->batch_reads <= SHEAR_MAX_BATCH_READS &&
           options->repeats > 0;
}

int shear_run(struct prober *prober, const struct shear_options *options,
              struct shear_result *result)
{
    struct shear shear = {.prober = prober, .options = *options, .result = result};
    const struct {
        const char *stage;
        int (*run)(struct shear *shear);
        uint64_t *reads;
    } steps[] = {
        {"pattern size", shear_find_pattern, &result->pattern_reads},
        {"boundaries", shear_find_boundaries, &result->boundary_reads},
        {"layout", shear_find_layout, &result->layout_reads},
    };
    *result = (struct shear_result){.search.outcome = SEARCH_INCONCLUSIVE};
    if (!options_valid(options, prober->device))
        return -EINVAL;

    int r = check_assumptions(&shear);
    for (size_t i = 0; i < COUNT_OF(steps) && r == 0 && !result->search.reason[0]; i++) {
        uint64_t before = prober->reads;
        prober->stage = steps[i].stage;
        r = steps[i].run(&shear);
        *steps[i].reads = prober->reads - before;
    }
    if (r == 0 && !result->search.reason[0])
        shear_match(result);
    return r;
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
