/* What is written on a physical drive, and where it sits. Nothing here waits for a disk. */
#pragma once

#include "probes/topology/member.h"
#include "probes/topology/sysfs.h"

/* Of a whole disk, as sysfs_drives() names one. A multipath device goes by its first path. False
 * if the disk has yet to answer for its serial number, so that a later call may tell more. */
bool drive_describe(const struct roots *roots, const char *disk, struct drive *drive);

/* The same for the drive under any block device, through partitions, LVM, dm-crypt and multipath.
 * It is left empty unless there is exactly one. */
bool drive_under(const struct roots *roots, const char *device, struct drive *drive);
