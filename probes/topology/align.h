/* Whether the partitions, LVM data areas and file systems on an array line up with its chunks. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/array.h"
#include "probes/topology/misalignment.h"

/* Reads a few superblocks through the prober, whose device is the array, so call it when the
 * geometry is new and then rarely. It reports only what contradicts every candidate, and leaves a
 * device that itself starts inside a chunk to the watcher. Fails as prober_run() does. */
int align_check(const struct roots *roots, const struct topology_array *array,
                struct prober *prober, const struct estimate *estimate,
                struct alignment *alignment);
