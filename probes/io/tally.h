/* What this process has read from each disk, through any array. Arrays that share disks, or lie on
 * one another, would otherwise take each other's probes for use, and never let the drives rest. */
#pragma once

#include <sys/types.h>

#include "probes/io/device.h"

#define TALLY_MAX_DISKS 128

/* A device and all that lie beneath it, as the numbers of their tallies. Its own comes first, which
 * for a partition is its disk's. */
struct tally_stack {
    unsigned count;
    uint16_t tallies[TALLY_MAX_DISKS];
};

/* Reads only sysfs. The stack is empty for a device that it does not show. */
void tally_find_stack(const char *sysfs_root, dev_t number, struct tally_stack *stack);

/* Both are for any thread. */
void tally_add(const struct tally_stack *stack, uint32_t bytes);
void tally_read(const struct tally_stack *stack, struct device_traffic *traffic);
