/* What only the mounts of a btrfs file system tell: whether it takes writes, and which device has
 * which device ID. sysfs lists both and does not pair them. */
#pragma once

#include "probes/topology/state.h"

/* Those of the file system that has these devices. */
struct mounts btrfs_read_mounts(const struct roots *roots, const struct names *devices);

/* Asks a mount of the file system with this UUID, which takes no privilege and reads no disk, and
 * sets the name and devid of found's members. False, with found as it was, if no mount can be
 * opened. devices and devids are the entries of its folders in sysfs. */
bool btrfs_devids_ask(const struct roots *roots, const char *uuid, const struct names *devices,
                      const struct names *devids, struct inspection *found);
