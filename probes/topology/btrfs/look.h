/* One look at the folder of a btrfs file system in sysfs. */
#pragma once

#include "probes/topology/sysfs.h"

struct btrfs_look {
    const struct roots *roots;
    char folder[SYSFS_TEXT_SIZE]; /* in the place of a device, for the sysfs functions */
    struct names devices;         /* those that it has open, or had when their disks went */
    struct names devids;
};

/* The folders under allocation/. A small file system has mixed in place of the first two. */
#define BTRFS_ALLOCATIONS ((const char *const[]){"data", "metadata", "mixed", "system"})
#define BTRFS_ALLOCATION_COUNT 4
