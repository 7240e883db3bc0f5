/* Names for a block device that outlast its kernel name. */
#pragma once

#include "probes/topology/host.h"

/* The md UUID, device-mapper UUID, WWID or serial number, then a partition's number. The last
 * resort is the kernel name. */
void identity_of(const struct host *host, const char *device, char id[HOST_ID_SIZE]);

/* False if the kernel has no UUID for it, as for an inactive array or one in a container. */
bool identity_md_uuid(const struct host *host, const char *device, char id[HOST_ID_SIZE]);

/* The number on the drive's label; "" where sysfs has none. */
void identity_serial(const struct host *host, const char *disk, char serial[HOST_NAME_SIZE]);
