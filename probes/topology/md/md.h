/* What sysfs says of an md array. */
#pragma once

#include "probes/topology/source.h"

/* IMSM and DDF containers and empty md nodes are no arrays. */
extern const struct topology_source md_source;
