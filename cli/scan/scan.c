#include "cli/scan/scan.h"

#include <errno.h>
#include <stdlib.h>
#include <time.h>

#include "probes/report/access.h"
#include "probes/report/compose.h"
#include "probes/report/merge.h"
#include "probes/util/text.h"
#include "probes/watch/watch.h"

static void name_array(struct snapshot *snapshot, const struct subject *subject)
{
    const struct topology_array *array = &subject->device->array;
    text_copy(snapshot->name, sizeof(snapshot->name), array->label);
    text_copy(snapshot->device, sizeof(snapshot->device), subject->options.path);
    text_copy(snapshot->id, sizeof(snapshot->id), array->id);
    if (topology_block_name(array))
        text_copy(snapshot->kernel_name, sizeof(snapshot->kernel_name), array->name);
}

/* What is left to say when timing has nothing. */
static void report_untimed(struct report *report, const struct subject *subject, const char *reason)
{
    const struct facts *facts = &subject->facts;
    report->status = subject->state.vouched ? STATUS_OK : STATUS_UNKNOWN;
    text_copy(report->reason, sizeof(report->reason), reason);
    if (facts->from_kernel)
        report->geometry =
            (struct estimate){.source = SOURCE_KERNEL, .count = 1, .candidates = {facts->geometry}};
}

static int watch_briefly(struct report *report, struct subject *subject,
                         const struct estimate *known)
{
    struct watch *watch;
    int r = watch_new(&subject->prober, &watch);
    if (r < 0)
        return r;
    r = watch_once(watch, &subject->facts, known);
    if (r == 0)
        report_from_watch(watch, report);
    watch_free(watch);
    return r;
}

/* The paper's procedure gives the geometry, and the usual rounds then name the faults. */
static int time_exhaustively(struct scan *scan, struct subject *subject)
{
    struct report *report = &scan->timing;
    const struct search_result *found = &scan->shear.search;
    int r = shear_run(&subject->prober, &scan->options.shear, &scan->shear);
    if (r == 0 && found->outcome == SEARCH_FOUND)
        return watch_briefly(report, subject, &found->estimate);
    if (r == 0)
        report_untimed(report, subject, found->reason);
    return r;
}

static int time_array(struct scan *scan, struct subject *subject)
{
    struct report *report = &scan->timing;
    struct search_result stated;
    if (scan->options.exhaustive)
        return time_exhaustively(scan, subject);
    if (!subject->options.offset_bytes)
        return watch_briefly(report, subject, NULL);
    int r = subject_geometry(subject, &stated);
    return r < 0 ? r : watch_briefly(report, subject, &stated.estimate);
}

static int look_around(struct scan *scan, struct subject *subject)
{
    const struct estimate *geometry = &scan->timing.geometry;
    if (geometry->count == 0)
        return 0;
    int r = topology_device_check_placement(subject->device, &subject->prober, &subject->facts,
                                            geometry, &scan->placement);
    return r < 0 ? r : inside_measure(&subject->prober, &subject->facts, geometry, &scan->inside);
}

static int read_array(struct scan *scan, struct subject *subject)
{
    struct report *timing = &scan->timing;
    int r = 0;
    drives_from_sysfs(&subject->device->roots, &subject->facts, &scan->placement.drives);
    if (!subject->state.pause.cause) {
        r = time_array(scan, subject);
        if (r == 0)
            r = look_around(scan, subject);
        if (r == -EIO && subject->prober.failed.error) {
            struct finding failed = access_failed_read(&subject->prober.failed);
            findings_merge(&timing->findings, &failed);
            r = 0;
        }
        scan->snapshot.last_round = time(NULL);
    }
    if (r == 0)
        r = subject_refresh(subject);
    /* A scrub or rebuild that began meanwhile has spoilt the timing too. */
    if (r == 0 && subject->state.pause.cause) {
        *timing = (struct report){0};
        report_untimed(timing, subject, subject->paused);
    }
    return r;
}

static void conclude(struct scan *scan, const struct subject *subject)
{
    struct report *report = &scan->snapshot.report;
    struct knowledge knowledge = {
        .device = subject->options.path,
        .kernel = &subject->state,
        .timing = &scan->timing,
        .drives = &scan->placement.drives,
        .alignment = &scan->placement.alignment,
    };
    compose_report(&knowledge, report);
    for (unsigned i = 0; i < report->findings.count; i++)
        report->findings.items[i].since = time(NULL);
}

int scan_run(struct scan *scan, struct subject *subject)
{
    struct report *report = &scan->snapshot.report;
    uint64_t began_ns = clock_now_ns(subject->clock);
    name_array(&scan->snapshot, subject);
    int r = read_array(scan, subject);
    if (r < 0)
        return r;
    conclude(scan, subject);
    if (scan->options.write_probes)
        r = write_probes_run(&scan->writes, subject, scan->options.exhaustive, report);
    report->reads = subject->prober.reads;
    scan->seconds = ns_to_seconds(clock_now_ns(subject->clock) - began_ns);
    return r;
}

void scan_free(struct scan *scan)
{
    if (!scan)
        return;
    shear_result_free(&scan->shear);
    write_probes_free(&scan->writes);
    free(scan);
}
