/* A scan's report, from a device or from a recording. */
#include "cli/scan/scan.h"

#include <time.h>

#include "probes/report/compose.h"

void scan_conclude(struct scan *scan, const struct subject *subject)
{
    struct report *report = &scan->snapshot.report;
    struct knowledge knowledge = {
        .device = subject->options.path,
        .kernel = &subject->state,
        .facts = &subject->facts,
        .timing = &scan->timing,
        .untimed = scan->untimed,
        .drives = &scan->placement.drives,
        .alignment = &scan->placement.alignment,
    };
    compose_report(&knowledge, report);
    for (unsigned i = 0; i < report->findings.count; i++)
        report->findings.items[i].since = time(NULL);
}
