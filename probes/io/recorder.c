/* Writes a recording. Declared in recording.h. */
#include "probes/io/recording.h"

#include <inttypes.h>

static int read_batch(struct device *device, struct device_read *reads, size_t count)
{
    struct recorder *recorder = (struct recorder *)device;
    int r = recorder->inner->ops->read_batch(recorder->inner, reads, count);
    fprintf(recorder->file, "batch %zu %d %" PRIu64 " %s\n", count, r, clock_now_ns(device->clock),
            device->purpose ? device->purpose : "");
    for (const struct device_read *read = reads; read < reads + count; read++)
        fprintf(recorder->file,
                "read %d %" PRIu64 " %" PRIu32 " %" PRIu64 " %d %d %d %" PRIu64 " %" PRIu64 "\n",
                read->target, read->offset_bytes, read->bytes, read->delay_ns, read->follows,
                read->blank, read->error, read->start_ns, read->end_ns);
    return r;
}

static int count_traffic(struct device *device, int target, struct device_traffic *traffic)
{
    struct recorder *recorder = (struct recorder *)device;
    *traffic = (struct device_traffic){0};
    int r = recorder->inner->ops->traffic(recorder->inner, target, traffic);
    fprintf(recorder->file,
            "counters %d %d %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %" PRIu64 " %u %" PRIu64
            " %" PRIu64 " %" PRIu64 "\n",
            target, r, traffic->completed, traffic->writes, traffic->bytes, traffic->request_ns,
            traffic->busy_ns, traffic->in_flight, traffic->probe_reads, traffic->probe_bytes,
            traffic->write_ns);
    return r;
}

void recorder_start(struct recorder *recorder, struct device *inner, FILE *file)
{
    static const struct device_ops ops = {.read_batch = read_batch, .traffic = count_traffic};
    *recorder = (struct recorder){.device = *inner, .inner = inner, .file = file};
    recorder->device.ops = &ops;
    fprintf(file, "device %" PRIu64 " %" PRIu32 " %" PRIu64 "\n", inner->size_bytes,
            inner->sector_bytes, clock_now_ns(inner->clock));
}

void recorder_end(struct recorder *recorder)
{
    fputs("end\n", recorder->file);
}
