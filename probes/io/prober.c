#include "probes/io/prober.h"

#include <errno.h>

void prober_init(struct prober *prober, struct device *device, double max_rate, uint64_t seed)
{
    *prober = (struct prober){.device = device, .rng = {seed}, .cap = {.max_rate = max_rate}};
}

static void note_traffic(struct prober *prober, const struct device_read *reads, size_t count,
                         const struct device_traffic *before)
{
    struct device_traffic after;
    if (prober->device->ops->traffic(prober->device, reads[0].target, &after) < 0)
        return;
    uint64_t expected = before->completed;
    for (size_t i = 0; i < count; i++)
        expected += reads[i].target == reads[0].target;
    prober->foreign_completed = after.completed > expected ? after.completed - expected : 0;
    /* Taken before the batch, since the kernel may still count our last read afterwards. */
    prober->foreign_in_flight = before->in_flight;
}

int prober_run(struct prober *prober, struct device_read *reads, size_t count)
{
    struct device *device = prober->device;
    if (count == 0)
        return 0;
    int r = rate_cap_wait(&prober->cap, device->clock, count);
    if (r < 0)
        return r;

    struct device_traffic before;
    bool counted = device->ops->traffic(device, reads[0].target, &before) == 0;
    prober->foreign_in_flight = 0;
    prober->foreign_completed = 0;
    prober->reads += count;
    device->purpose = prober->stage;
    r = device->ops->read_batch(device, reads, count);
    if (r < 0)
        return r;
    if (counted)
        note_traffic(prober, reads, count, &before);
    if (prober->progress)
        prober->progress(prober->progress_context, prober->stage, prober->reads);

    for (size_t i = 0; i < count; i++) {
        if (reads[i].error) {
            prober->failed = reads[i];
            return -EIO;
        }
    }
    return 0;
}

struct device_read prober_read_at(const struct prober *prober, int target, uint64_t offset_bytes)
{
    uint32_t bytes = prober->device->sector_bytes;
    return (struct device_read){
        .target = target, .bytes = bytes, .offset_bytes = offset_bytes - offset_bytes % bytes};
}

bool prober_disturbed(const struct prober *prober)
{
    return prober->foreign_in_flight > 0 || prober->foreign_completed > 0;
}
