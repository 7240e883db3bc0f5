/* From a path to the block device that it stands for. The node is not opened. */
#pragma once

#include "probes/topology/sysfs.h"

/* Gives the kernel's name. -ENOTBLK if the path is no block device, -ENODEV if sysfs does not know
 * it, or an error of stat(). */
int node_name(const struct roots *roots, const char *path, char name[TOPOLOGY_NAME_SIZE]);
