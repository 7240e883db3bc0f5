/* All that is at hand about one array at one moment, for its sources to judge. */
#pragma once

#include "probes/report/finding.h"
#include "probes/topology/drives.h"
#include "probes/topology/misalignment.h"
#include "probes/topology/state.h"

struct inventory;
struct timing;

struct knowledge {
    const char *name;   /* as shearctl takes it; NULL for a single look */
    const char *device; /* as the admin knows it */
    int absence;        /* why it is not there, or 0. Nothing of a look at it is then used. */

    const struct topology_state *kernel;
    const struct facts *facts;   /* the kernel's, unless the caller has better ones */
    const struct timing *timing; /* NULL while timing has nothing to say */
    const char *untimed;         /* why it cannot, or NULL */
    const struct drives *drives;
    const struct alignment *alignment;

    /* The rest is zero for a single look. */
    int64_t now;            /* Unix time */
    uint32_t inspected_ago; /* seconds, for an array whose state takes an inspection */
    int unreadable;         /* why it cannot be opened, or 0 */
    bool read_tried;        /* by this run */
    bool stalled;           /* a read has hung for STALL_SECONDS */
    uint64_t late_slots;    /* the members that are known to be the cause */
    bool starved;           /* we lack the memory to time it */
    const struct misalignments *accepted;
    struct error_growth error_growth;

    const struct inventory *inventory;
    /* Sets of 1 << enum observer: those that used to report and have long been silent, and those
     * that have yet to be heard in this run. */
    unsigned lost_sources;
    unsigned awaited_sources;
    bool long_blind; /* for a day, nobody could have seen a lost member */

    bool discovered; /* no section names it */
    /* It is absent or unassembled, and should be running by now. Without this only the absence of
     * an array with a section is a finding. */
    bool overdue;

    /* The findings that were open until now. */
    unsigned open_count;
    const struct finding *open[MAX_FINDINGS];
};
