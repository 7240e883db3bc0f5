#include "probes/io/prober.h"

#include <errno.h>

void prober_init(struct prober *prober, struct device *device, double max_rate, uint64_t seed)
{
    *prober = (struct prober){.device = device,
                              .rng = {seed},
                              .cap = {.max_rate = max_rate},
                              .gate = PTHREAD_MUTEX_INITIALIZER};
}

/* Counters start again when a device does. */
static uint64_t growth(uint64_t before, uint64_t after)
{
    return after > before ? after - before : 0;
}

struct device_traffic traffic_of_others(const struct device_traffic *before,
                                        const struct device_traffic *after)
{
    struct device_traffic others = {
        .completed = growth(after->probe_reads - before->probe_reads,
                            growth(before->completed, after->completed)),
        .writes = growth(before->writes, after->writes),
        .bytes =
            growth(after->probe_bytes - before->probe_bytes, growth(before->bytes, after->bytes)),
        .request_ns = growth(before->request_ns, after->request_ns),
        .write_ns = growth(before->write_ns, after->write_ns),
        .busy_ns = growth(before->busy_ns, after->busy_ns),
        .in_flight = after->in_flight,
    };
    /* The kernel may have split a large read of ours. */
    if (!others.bytes)
        others.completed = others.writes;
    return others;
}

static void note_traffic(struct prober *prober, int target, const struct device_traffic *before)
{
    struct device_traffic after;
    if (prober->device->ops->traffic(prober->device, target, &after) < 0)
        return;
    struct device_traffic others = traffic_of_others(before, &after);
    prober->foreign_completed = others.completed;
    prober->foreign_bytes = others.bytes;
    /* Taken before the batch, since the kernel may still count our last read afterwards. */
    prober->foreign_in_flight = before->in_flight;
}

int prober_run(struct prober *prober, struct device_read *reads, size_t count)
{
    struct device *device = prober->device;
    if (count == 0)
        return 0;
    size_t weight = 0;
    for (size_t i = 0; i < count; i++)
        weight += rate_cap_weight(reads[i].bytes);
    struct prober *payer = prober->payer ?: prober;
    pthread_mutex_lock(&payer->gate);
    int r = rate_cap_wait(&payer->cap, device->clock, weight);
    pthread_mutex_unlock(&payer->gate);
    if (r < 0)
        return r;

    struct device_traffic before;
    bool counted = device->ops->traffic(device, reads[0].target, &before) == 0;
    prober->foreign_in_flight = 0;
    prober->foreign_completed = prober->foreign_bytes = 0;
    payer->reads += count;
    device->purpose = prober->stage;
    r = device->ops->read_batch(device, reads, count);
    /* A target that does not open for an I/O error is as good as a failed read. */
    if (r == -EIO) {
        prober->failed = reads[0];
        prober->failed.error = r;
    }
    if (r < 0)
        return r;
    if (counted)
        note_traffic(prober, reads[0].target, &before);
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
