/* What sysfs says of an LVM RAID or striped volume. Its geometry and failures are not there, and
 * the device-mapper ioctls need a capability, so those come from a volume_record. */
#pragma once

#include "probes/topology/seating.h"

/* The hidden volumes under a RAID volume, by slot; "" for one that is absent. */
struct lvm_parts {
    unsigned count; /* 0 for a striped volume */
    char image[MAX_SLOTS][HOST_NAME_SIZE];
    char metadata[MAX_SLOTS][HOST_NAME_SIZE];
};

void lvm_find_parts(const struct host *host, const char *name, struct lvm_parts *parts);

bool lvm_is_array(const struct host *host, const char *name);

void lvm_refresh(const struct host *host, const char *name, struct host_state *state);
