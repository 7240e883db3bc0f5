/* Which device has which btrfs device ID. sysfs lists both and does not pair them. */
#pragma once

#include "probes/topology/state.h"

/* Asks a mount of the file system with this UUID, which takes no privilege and reads no disk, and
 * sets the name and devid of found's members. False, with found as it was, if no mount can be
 * opened. devices and devids are the entries of its folders in sysfs. */
bool btrfs_devids_ask(const struct roots *roots, const char *uuid, const struct names *devices,
                      const struct names *devids, struct inspection *found);
