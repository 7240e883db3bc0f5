/* What sysfs suggests of a hidden array: its controller, its level and its I/O sizes. The kernel
 * keeps all of it in memory, so nothing here waits for a device. */
#pragma once

#include "probes/topology/sysfs.h"

/* Whether a whole disk is a volume of a RAID controller in this machine. A drive that the
 * controller passes through is none, nor is a volume that comes by USB or from a hypervisor. */
bool hints_is_volume(const struct roots *roots, const char *disk);

/* For any block device. One that is stacked on a single volume has that volume's controller. */
struct hints hints_of(const struct roots *roots, const char *device);

/* The path of an attribute of the disk in the kernel's RAID class, which only Fusion-MPT drivers
 * fill, as sysfs_text() takes it. "" if the disk is not in that class. Returns attribute. */
const char *hints_raid_class(const struct roots *roots, const char *disk, const char *name,
                             char attribute[SYSFS_TEXT_SIZE]);
