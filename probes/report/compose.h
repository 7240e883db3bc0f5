/* Puts the kernel's word, timing's and the caller's own together into one report, for the daemon
 * and for a scan alike. Pure. */
#pragma once

#include "probes/report/report.h"
#include "probes/topology/drives.h"
#include "probes/topology/misalignment.h"
#include "probes/topology/state.h"

struct knowledge {
    const char *name;   /* as shearctl takes it; NULL for a single look */
    const char *device; /* as the admin knows it */
    int absence;        /* why it is not there, or 0. Of the rest only open is then used. */

    const struct topology_state *kernel;
    const struct report *timing; /* as from report_from_watch() */
    const struct drives *drives;
    const struct alignment *alignment;

    /* The rest is zero for a single look. */
    int unreadable;      /* why it cannot be opened, or 0 */
    bool stalled;        /* a read has hung for STALL_SECONDS */
    uint64_t late_slots; /* the members that are known to be the cause */
    const struct misalignments *accepted;

    /* The findings that were open until now, and whether this run has yet tried a read. */
    unsigned open_count;
    const struct finding *open[MAX_FINDINGS];
    bool read_tried;
};

/* The report is another than knowledge->timing. since is set only in findings that are kept. */
void compose_report(const struct knowledge *knowledge, struct report *report);

/* For an array that nothing looks at: STATUS_UNKNOWN, and why. */
void compose_unwatched(const char *reason, struct report *report);
