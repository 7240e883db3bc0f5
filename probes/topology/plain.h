/* Arrays whose inside the kernel does not show: any block device, and files. */
#pragma once

#include "probes/topology/source.h"

extern const struct topology_source plain_source;
extern const struct topology_source file_source;

/* For other sources whose arrays look like one disk. */
void plain_identify(const struct roots *roots, struct topology_array *array);
bool plain_present(const struct roots *roots, const struct topology_array *array);
void plain_refresh(const struct roots *roots, const struct topology_array *array,
                   struct topology_state *state);

/* Whether the kernel has given up on the device's disk, and refuses all I/O to it. */
bool plain_is_offline(const struct roots *roots, const char *device);
