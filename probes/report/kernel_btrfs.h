/* The faults that btrfs can have while all of its devices are there. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* Adds degraded for chunks with too few copies and for members that have missed writes, and failed
 * for a file system that has turned read-only. */
void kernel_observe_btrfs(const struct knowledge *knowledge, struct observations *list);
