/* Whether the partitions, LVM data areas and file systems on an array line up with its chunks. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"
#include "probes/topology/host.h"

#define MAX_ALIGN_NOTES 8

struct alignment {
    struct findings findings; /* at most one, of FINDING_MISALIGNED, which lists every cause */
    unsigned note_count;      /* settings that were never made: advice, and no alarm */
    char notes[MAX_ALIGN_NOTES][FINDING_TEXT_SIZE];
};

/* Reads a few superblocks through the prober, whose device is the array, so call it when the
 * geometry is new and then rarely. It reports only what contradicts every candidate, and leaves a
 * device that itself starts inside a chunk to the watcher. Fails as prober_run() does. */
int align_check(const struct host *host, const struct host_array *array, struct prober *prober,
                const struct estimate *estimate, struct alignment *alignment);
