#include "cli/scan/scan.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "cli/scan/recording.h"
#include "probes/util/text.h"

static void name_array(struct snapshot *snapshot, const struct subject *subject)
{
    const struct topology_array *array = subject->device ? &subject->device->array : NULL;
    text_printable(snapshot->name, sizeof(snapshot->name),
                   array ? array->label : subject->options.path);
    text_copy(snapshot->device, sizeof(snapshot->device), subject->options.path);
    text_copy(snapshot->id, sizeof(snapshot->id), array ? array->id : "");
    if (array && topology_block_name(array))
        text_copy(snapshot->kernel_name, sizeof(snapshot->kernel_name), array->name);
}

static int watch_briefly(struct timing *timing, struct subject *subject,
                         const struct estimate *known)
{
    struct watch *watch;
    int r = watch_new(&subject->prober, &watch);
    if (r < 0)
        return r;
    r = watch_once(watch, &subject->facts, known);
    if (r == 0)
        timing_from_watch(watch, timing);
    watch_free(watch);
    return r;
}

/* The paper's procedure gives the geometry, and the usual rounds then name the faults. */
static int time_exhaustively(struct scan *scan, struct subject *subject)
{
    const struct shear_result *found = &scan->shear;
    int r = shear_run(&subject->prober, &scan->options.shear, &scan->shear);
    if (r == 0 && !found->reason[0])
        return watch_briefly(&scan->timing, subject, &found->estimate);
    if (r == 0)
        scan->untimed = found->reason;
    return r;
}

static int time_array(struct scan *scan, struct subject *subject)
{
    struct estimate stated;
    if (scan->options.exhaustive)
        return time_exhaustively(scan, subject);
    bool known = subject->options.offset_bytes && subject_stated_geometry(subject, &stated);
    return watch_briefly(&scan->timing, subject, known ? &stated : NULL);
}

/* All that a recording holds. It starts from the same state whatever was read before. */
static int measure(struct scan *scan, struct subject *subject)
{
    struct prober *prober = &subject->prober;
    struct device *device = prober->device;
    struct recorder recorder;
    prober->rng = (struct rng){subject->options.seed};
    if (scan->recording) {
        recording_write_start(scan->recording, scan, subject);
        recorder_start(&recorder, device, scan->recording);
        prober->device = &recorder.device;
    }
    int r = time_array(scan, subject);
    if (r == 0)
        r = inside_measure(prober, &subject->facts, &scan->timing.geometry, &scan->inside);
    if (scan->recording)
        recorder_end(&recorder);
    prober->device = device;
    return r;
}

static int read_array(struct scan *scan, struct subject *subject)
{
    struct timing *timing = &scan->timing;
    int r = 0;
    if (subject->device)
        drives_from_sysfs(&subject->device->roots, &subject->facts, &scan->placement.drives);
    if (!subject->state.pause.cause) {
        r = measure(scan, subject);
        if (r == 0 && subject->device && timing->geometry.count)
            r = topology_device_check_placement(subject->device, &subject->prober, &subject->facts,
                                                &timing->geometry, &scan->placement);
        if (r == -EIO && subject->prober.failed.error) {
            timing->started = timing->errors.array = true;
            timing->errors.latest = subject->prober.failed;
            r = 0;
        }
        scan->snapshot.last_round = time(NULL);
    }
    if (r == 0 && subject->device)
        r = subject_refresh(subject);
    /* A scrub or rebuild that began meanwhile has spoilt the timing too. */
    if (r == 0 && subject->state.pause.cause) {
        *timing = (struct timing){0};
        scan->untimed = subject->paused;
    }
    return r;
}

int scan_run(struct scan *scan, struct subject *subject)
{
    struct report *report = &scan->snapshot.report;
    uint64_t began_ns = clock_now_ns(subject->prober.device->clock);
    name_array(&scan->snapshot, subject);
    int r = read_array(scan, subject);
    if (r < 0)
        return r;
    scan_conclude(scan, subject);
    if (scan->options.write_probes)
        r = write_probes_run(&scan->writes, subject, scan->options.exhaustive, report);
    report->reads = subject->prober.reads;
    scan->seconds = ns_to_seconds(clock_now_ns(subject->prober.device->clock) - began_ns);
    if (scan->recording && ftell(scan->recording) != 0 &&
        !recording_write_end(scan->recording, scan, subject))
        return -ENOMEM;
    return r;
}

void scan_free(struct scan *scan)
{
    if (!scan)
        return;
    shear_result_free(&scan->shear);
    write_probes_free(&scan->writes);
    json_decref(scan->answer);
    free(scan);
}
