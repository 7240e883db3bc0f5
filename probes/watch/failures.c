#include "probes/watch/failures.h"

#include <errno.h>

#define CLEAN_ROUNDS_TO_CLOSE 5
/* After a restart the place is not known, and it takes many reads to be sure of meeting it. */
#define SEARCHING_READS 40

static struct device_read *latest_of(struct failures *failures, int target)
{
    return &failures->reads[target == TARGET_ARRAY ? MAX_SLOTS : target];
}

void failures_note(struct failures *failures, struct array_model *model, struct sampler *sampler)
{
    struct device_read failed = sampler->prober->failed;
    if (sampler->error != -EIO)
        return;
    sampler->error = 0;
    failures->in_this_round = true;
    failures->clean_rounds = 0;
    *latest_of(failures, failed.target) = (struct device_read){
        .target = failed.target, .bytes = failed.bytes, .offset_bytes = failed.offset_bytes};
    model->errors.latest = failed;
    if (failed.target == TARGET_ARRAY) {
        model->errors.array = true;
        return;
    }
    model->errors.slots |= SLOT_BIT(failed.target);
    model->errors.failed_reads[failed.target]++;
}

static void retry(struct failures *failures, struct array_model *model, struct sampler *sampler,
                  const struct aim *aim)
{
    struct device_read latest = *latest_of(failures, aim->target);
    bool known = latest.bytes && latest.offset_bytes < aim->start_bytes + aim->bytes;
    for (unsigned i = 0; i < (known ? 1 : SEARCHING_READS) && !sampler->error; i++) {
        struct device_read read =
            known ? latest
                  : prober_read_at(sampler->prober, aim->target,
                                   aim->start_bytes + sampler_random_below(sampler, aim->bytes));
        sampler->error = prober_run(sampler->prober, &read, 1);
    }
    failures_note(failures, model, sampler);
}

void failures_retry(struct failures *failures, struct array_model *model, struct sampler *sampler)
{
    uint64_t columns = columns_with(&model->columns, model->errors.slots);
    FOR_EACH_SLOT (column, columns)
        if (model_is_direct(model, column))
            retry(failures, model, sampler, model_aim(model, column));
    if (model->errors.array && !model->facts.group)
        retry(failures, model, sampler,
              &(struct aim){.target = TARGET_ARRAY, .bytes = sampler->prober->device->size_bytes});
}

void failures_end_round(struct failures *failures, struct array_model *model)
{
    if (!failures->in_this_round && ++failures->clean_rounds >= CLEAN_ROUNDS_TO_CLOSE)
        model->errors.slots = model->errors.array = false;
    failures->in_this_round = false;
}
