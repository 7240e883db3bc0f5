/* An LVM RAID or striped volume. Its geometry and failures are not in sysfs, and the device-mapper
 * ioctls need a capability, so those come from an inspection of its disks. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source lvm_source;
