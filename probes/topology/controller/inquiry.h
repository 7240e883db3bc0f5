/* What a disk says of itself, and where it is attached. The kernel keeps all of it in memory. */
#pragma once

#include "probes/topology/sysfs.h"

#define NO_CHANNEL UINT32_MAX

struct inquiry {
    char vendor[SYSFS_TEXT_SIZE];
    char model[SYSFS_TEXT_SIZE];
    char driver[SYSFS_TEXT_SIZE];  /* "" where sysfs does not show the host adapter */
    char address[SYSFS_TEXT_SIZE]; /* HOST:CHANNEL:TARGET:LUN, or "" */
    uint32_t channel;              /* NO_CHANNEL unless it is a SCSI disk */
    uint32_t target;
};

/* False for a disk that names no model. The address is set all the same. */
bool inquiry_read(const struct roots *roots, const char *disk, struct inquiry *inquiry);

/* Of the card that it hangs on, as in 0000:3b:00.0; "" if there is none. Returns address. */
const char *inquiry_pci_address(const struct roots *roots, const char *disk,
                                char address[TOPOLOGY_NAME_SIZE]);
