/* Scans that touch no device: of a recording, and of a simulated array. */
#pragma once

#include "cli/scan/scan.h"

enum simulated_fault {
    SIMULATED_HEALTHY,
    SIMULATED_DEAD,
    SIMULATED_SLOW,
    SIMULATED_SHARED,
};

/* False, with a message, for an unknown name. NULL is a healthy array. */
bool offline_parse_fault(const char *name, enum simulated_fault *fault);

/* Both leave a scan that is ready to print, or are false and have told of the cause. */
bool offline_replay(struct scan *scan, const char *path);

/* The geometry in the options is built behind a controller, and kept from the scan. */
bool offline_simulate(struct scan *scan, enum simulated_fault fault);
