/* Mounted btrfs file systems of several devices, as groups. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source btrfs_source;
