#include "probes/paper/shear.h"

#include <errno.h>

#include "probes/paper/steps.h"
#include "probes/util/units.h"

/* The fastest disks need 2 ms for half a turn alone. */
#define MECHANICAL_READ_SECONDS 0.002
#define SIGNAL_READS 32

/* The paper takes idle disks for granted. On anything else its flat graphs would read as one
 * disk. */
static int check_assumptions(struct shear *shear)
{
    struct prober *prober = shear->prober;
    uint64_t needed_bytes = shear->options.max_pattern_bytes * shear->options.batch_reads;
    char text[UNITS_TEXT_SIZE];
    if (prober->device->size_bytes < needed_bytes)
        return shear_give_up(shear,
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
        return shear_give_up(shear,
                             "Most reads are answered without a seek: this is flash, a cache or "
                             "unwritten space.");
    if (disturbed > SIGNAL_READS / 2)
        return shear_give_up(shear,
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
    *result = (struct shear_result){0};
    if (!options_valid(options, prober->device))
        return -EINVAL;

    int r = check_assumptions(&shear);
    for (size_t i = 0; i < COUNT_OF(steps) && r == 0 && !result->reason[0]; i++) {
        uint64_t before = prober->reads;
        prober->stage = steps[i].stage;
        r = steps[i].run(&shear);
        *steps[i].reads = prober->reads - before;
    }
    if (r == 0 && !result->reason[0])
        shear_match(result);
    return r;
}
