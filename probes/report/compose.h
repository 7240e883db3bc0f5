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
    int absence;        /* why it is not there, or 0. Nothing of a look at it is then used. */

    const struct topology_state *kernel;
    const struct report *timing; /* as from report_from_watch() */
    const struct drives *drives;
    const struct alignment *alignment;

    /* The rest is zero for a single look. */
    int unreadable;      /* why it cannot be opened, or 0 */
    bool stalled;        /* a read has hung for STALL_SECONDS */
    uint64_t late_slots; /* the members that are known to be the cause */
    bool starved;        /* we lack the memory to time it */
    const struct misalignments *accepted;
    struct error_growth error_growth;

    bool discovered; /* no section names it */
    /* It is absent or unassembled, and should be running by now. Without this only the absence of
     * an array with a section is a finding. */
    bool overdue;

    /* The findings that were open until now, and whether this run has yet tried a read. */
    unsigned open_count;
    const struct finding *open[MAX_FINDINGS];
    bool read_tried;
};

/* The report is another than knowledge->timing. since is set only in findings that are kept. */
void compose_report(const struct knowledge *knowledge, struct report *report);

/* Marks the last report of an array that we lack the memory to look at. */
void compose_unread(struct report *report);

/* For an array that nothing looks at: STATUS_UNKNOWN, and why. */
void compose_unwatched(const char *reason, struct report *report);
