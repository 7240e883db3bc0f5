/* Arrays whose inside the kernel does not show: any block device, and files. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source plain_source;
extern const struct topology_source file_source;

/* For other sources whose arrays look like one disk. */
void plain_identify(const struct roots *roots, struct topology_array *array);
bool plain_present(const struct roots *roots, const struct topology_array *array);
