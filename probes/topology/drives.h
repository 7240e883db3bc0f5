/* The physical drive behind each slot, through partitions, LVM and dm-crypt. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/array.h"
#include "probes/topology/member.h"

/* Plain data. Zero it once and keep it: a slot that has died keeps the drive that it had. */
struct drives {
    struct drive slot[MAX_SLOTS];
    char member[MAX_SLOTS][TOPOLOGY_NAME_SIZE]; /* that led to it; "" on a hidden array */
    char label[MAX_SLOTS][TOPOLOGY_NAME_SIZE];  /* of that member, as sysfs_label() gives it */
    bool incomplete;                            /* a drive has yet to answer, so ask again */
};

/* Names a slot's drive, and looks up what sysfs says of it. */
void drives_set(const struct roots *roots, struct drives *drives, unsigned slot, const char *name);

/* Follows each member down through sysfs alone, where that leads to one drive. For any thread. */
void drives_from_sysfs(const struct roots *roots, const struct facts *facts, struct drives *drives);

/* As above, and settles the remaining slots by reading from each and seeing whose counters move.
 * It reads nothing unless several drives lie under the array. Call it when the geometry or the
 * members are new. A slot without a clear answer stays as it was. Fails as prober_run() does. */
int drives_correlate(const struct roots *roots, const struct topology_array *array,
                     struct prober *prober, const struct facts *facts,
                     const struct estimate *estimate, struct drives *drives);
