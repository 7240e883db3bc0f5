/* From an array to a device that can be probed. All of this opens block devices and can hang with
 * them, so it belongs in the array's own thread. */
#pragma once

#include "probes/io/aio.h"
#include "probes/topology/drives.h"
#include "probes/topology/misalignment.h"
#include "probes/topology/topology.h"

struct topology_device {
    struct device *device;
    struct roots roots;
    struct topology_array array;
    /* Set it, so that the reads of an inspection are counted and capped with the probes. */
    struct prober *prober;
    struct inspection *inspection; /* NULL if it inspects nothing */
    void *inspection_memory;
    uint64_t stack; /* as in the facts that were last attached */
};

/* The daemon has a device for each, so that neither waits for the other. */
enum device_use {
    USE_PROBING = 1,
    USE_INSPECTION = 2, /* which never opens the array itself */
};

/* How the data lies on an array and the array on its drives. It takes a few reads to find out once
 * the geometry is known, and seldom changes. Plain data. */
struct placement {
    struct alignment alignment;
    struct drives drives;
};

/* An aio device on the array, guarded by topology_may_open(). Errors as for aio_device_new(). */
int topology_device_new(const struct roots *roots, const struct topology_array *array,
                        struct clock *clock, unsigned uses, struct topology_device **device);

/* Accepts NULL. */
void topology_device_free(struct topology_device *device);

/* What only the disks or a tool can tell; NULL for a source that needs neither. Call it as often as
 * topology_inspect_every_ns() says, paused or not, and copy the result to the topology_state before
 * its next refresh. */
const struct inspection *topology_device_inspect(struct topology_device *device);

/* Call it before each round on a copy of the latest facts. Makes each member that is in sync and
 * can be read a target, withdraws the others, and sets readable. It also follows a change of size.
 */
void topology_device_attach(struct topology_device *device, struct facts *facts);

/* align_check() and drives_correlate(), into a placement that is zeroed once and kept. Fails as
 * prober_run() does, and then leaves what it could not check as it was. */
int topology_device_check_placement(struct topology_device *device, struct prober *prober,
                                    const struct facts *facts, const struct estimate *estimate,
                                    struct placement *placement);
