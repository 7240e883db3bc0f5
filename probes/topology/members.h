/* Groups of like disks that a section lists, as under Ceph, SnapRAID or mergerfs. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source members_source;
