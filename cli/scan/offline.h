/* The scan of a simulated array. */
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

/* The geometry in the options is built behind a controller, and kept from the scan. False,
 * with a message, unless it leaves a scan that is ready to print. */
bool offline_simulate(struct scan *scan, enum simulated_fault fault);
