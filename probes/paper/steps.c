#include "probes/paper/steps.h"

#include <math.h>

#include "probes/util/text.h"

int shear_give_up(struct shear *shear, const char *format, ...)
{
    struct shear_result *result = shear->result;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(result->reason, sizeof(result->reason), format, arguments);
    va_end(arguments);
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
