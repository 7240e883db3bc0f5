/* The physical drive behind each slot, through partitions, LVM and dm-crypt. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/facts.h"
#include "probes/topology/host.h"

struct drive {
    char name[HOST_NAME_SIZE];   /* sdc; "" if not known */
    char serial[HOST_NAME_SIZE]; /* "" where sysfs has none */
    char member[HOST_NAME_SIZE]; /* that led to it; "" on a hidden array */
    uint64_t generation;         /* tells it from a later drive of its name */
};

/* Plain data. Zero it once and keep it: a slot that has died keeps the drive that it had. */
struct drives {
    struct drive slot[MAX_SLOTS];
};

/* Names a drive, and looks up its serial number. */
void drive_set(const struct host *host, const char *name, struct drive *drive);

/* Follows each member down through sysfs alone, where that leads to one drive. For any thread. */
void drives_from_sysfs(const struct host *host, const struct facts *facts, struct drives *drives);

/* As above, and settles the remaining slots by reading from each and seeing whose counters move.
 * It reads nothing unless several drives lie under the array. Call it when the geometry or the
 * members are new. A slot without a clear answer stays as it was. Fails as prober_run() does. */
int drives_correlate(const struct host *host, const struct host_array *array, struct prober *prober,
                     const struct facts *facts, const struct estimate *estimate,
                     struct drives *drives);

/* Fills in the member names that a finding lacks, and adds to its advice which drive that is, where
 * this says more than the member's name. A second call adds nothing. */
void drives_annotate(const struct drives *drives, struct findings *findings);
