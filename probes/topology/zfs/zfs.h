/* Imported ZFS pools, as groups. The kernel tells each pool's state, and zpool its devices. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source zfs_source;
