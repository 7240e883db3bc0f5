/* A watch with no other source beside it, and a watch that resumes. */
#include "probes/report/faults.h"
#include "probes/report/sources.h"
#include "probes/report/timing.h"

void report_from_watch(const struct watch *watch, struct report *report)
{
    static struct topology_state silent;
    struct watch_view view;
    struct timing timing;
    watch_view(watch, &view);
    timing_from_watch(watch, &timing);
    struct knowledge knowledge = {.kernel = &silent, .facts = view.facts, .timing = &timing};
    *report = (struct report){0};
    timing_describe(&knowledge, report);
    sources_find(&knowledge, 1u << OBSERVER_TIMING, &report->findings);
    sources_cover(&knowledge, report->coverage);
    if (report->status == STATUS_UNKNOWN && view.facts->geometry_given)
        report->status = STATUS_OK;
    report->status = findings_status(&report->findings, report->status);
}

void report_restore_watch(struct watch *watch, const struct findings *open)
{
    struct faults faults = {0};
    struct read_errors errors = {0};
    for (unsigned i = 0; open && i < open->count; i++)
        for (unsigned j = 0; j < open->items[i].claim_count; j++)
            faults_resume(open->items[i].kind, &open->items[i].claims[j], &faults, &errors);
    watch_restore_faults(watch, &faults, &errors);
}
