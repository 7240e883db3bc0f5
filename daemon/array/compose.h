/* Puts the kernel's word, timing's and the daemon's own together into one report. Pure. */
#pragma once

#include "daemon/array/rounds.h"
#include "daemon/state/state.h"

struct knowledge {
    const char *device;
    int absence; /* why the device is not there, or 0. The rest but record is then unused. */
    const struct host_state *kernel;
    bool uninspected; /* the kernel's word is still incomplete */
    const struct outcome *timing;
    const struct drives *drives;
    bool stalled;
    uint64_t late_slots;
    const struct record *record; /* with the findings that were open until now */
};

void compose_report(const struct knowledge *knowledge, struct report *report);

/* Those of the record's open findings that the watcher made, for watch_restore(). */
void compose_timing_findings(const struct record *record, struct findings *findings);

/* Longer than the spin-up of a sleeping drive, and short enough to be told within 30 s. */
#define STALL_SECONDS 20
