/* What is written on a physical drive, and where it sits. Nothing here waits for a disk. */
#pragma once

#include "probes/topology/member.h"
#include "probes/topology/sysfs.h"

/* Of a whole disk, as sysfs_drives() names one. A multipath device goes by its first path. False
 * if the disk has yet to answer for its serial number, so that a later call may tell more. */
bool drive_describe(const struct roots *roots, const char *disk, struct drive *drive);

/* Whether the two are known to be different drives. */
bool drive_differs(const struct drive *a, const struct drive *b);

/* Whether the two are known to be one drive: by serial number, else WWN, name or bay. */
bool drive_is_same(const struct drive *a, const struct drive *b);

/* Whether a drive that was described earlier in this boot is still in the machine. */
bool drive_is_present(const struct roots *roots, const struct drive *drive);

/* As drive_describe(), for the drive under any block device, through partitions, LVM, dm-crypt and
 * multipath. It is left empty unless there is exactly one. */
bool drive_under(const struct roots *roots, const char *device, struct drive *drive);
