/* Names for a block device that outlast its kernel name. */
#pragma once

#include "probes/topology/array.h"

/* The md UUID, device-mapper UUID, WWID or serial number, then a partition's number. The last
 * resort is the kernel name. */
void identity_of(const struct roots *roots, const char *device, char id[TOPOLOGY_ID_SIZE]);

/* The same, cut to fit. */
void identity_of_member(const struct roots *roots, const char *device, char id[MEMBER_ID_SIZE]);

/* A source's identify() and present(), for an array that keeps its identity under any name. */
void identity_set(const struct roots *roots, struct topology_array *array);
bool identity_holds(const struct roots *roots, const struct topology_array *array);

#define MD_UUID_PREFIX "md-uuid-"
#define DM_UUID_PREFIX "dm-uuid-"

/* False if the kernel has no UUID for it, as for an inactive array or one in a container. */
bool identity_md_uuid(const struct roots *roots, const char *device, char id[TOPOLOGY_ID_SIZE]);

/* The number on the drive's label; "" where the kernel keeps no copy of it. */
void identity_serial(const struct roots *roots, const char *disk, char serial[TOPOLOGY_NAME_SIZE]);
