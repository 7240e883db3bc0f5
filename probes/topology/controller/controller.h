/* Volumes of hardware RAID controllers. Each looks like one disk, and is watched unasked. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source controller_source;

/* Those whose driver also tells whether they are degraded. */
extern const struct topology_source raid_class_source;

/* Those that only a report tells of. */
extern const struct topology_source reported_source;
