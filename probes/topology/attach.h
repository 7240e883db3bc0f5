/* From an array to a device that can be probed. All of this opens block devices and can hang with
 * them, so it belongs in the array's own thread. */
#pragma once

#include "probes/io/aio.h"
#include "probes/topology/volume.h"

struct host_device {
    struct device *device;
    struct host host;
    struct host_array array;
    /* Set it, so that reads of LVM metadata are counted and capped with the probes. */
    struct prober *prober;
    struct volume_reader volume;
};

/* An aio device on the array, guarded by host_may_open(). Errors as for aio_device_new(). */
int host_device_new(const struct host *host, const struct host_array *array, struct clock *clock,
                    struct host_device **device);

/* Accepts NULL. */
void host_device_free(struct host_device *device);

/* For LVM, whose failures only the disks record; NULL for the other kinds. Call it every second or
 * two, paused or not, and copy the result to the host_state before its next refresh. It reads one
 * block at most unless the volume has been rebuilt, and none while the volume is idle. */
const struct volume_record *host_device_inspect(struct host_device *device);

/* Call it before each round on a copy of the latest facts. Makes each member that is in sync and
 * can be read a target, withdraws the others, and sets readable. It also completes the geometry of
 * an LVM volume, which only the disks hold, and follows a change of size. */
void host_device_attach(struct host_device *device, struct facts *facts);
