/* What the sources of groups share. A group is a set of disks with no block device over them. */
#pragma once

#include "probes/topology/state.h"

/* The way to /proc, given to the sysfs functions in the place of a device. It lies beside the
 * sysfs root, so that a made-up machine has its own. */
#define SYSFS_TO_PROC "../../../proc"

/* Fills in an array, whose id is the prefix and the key. */
void group_describe(enum topology_kind kind, const char *label, const char *prefix, const char *key,
                    struct topology_array *array);

/* Names a slot's member after the block device at the path, and gives it a size. If there is none,
 * it is named after the path, has no size and is never timed. Errors as for node_name(). */
int group_locate(const struct roots *roots, const char *path, struct slot_entry *entry);

/* The same for a kernel name. */
void group_place(const struct roots *roots, const char *name, struct slot_entry *entry);

/* Call it once the slot table is filled. Finds the members whose disks the kernel has lost, which a
 * pool learns only from its next request, and sets the facts. */
void group_finish(const struct roots *roots, struct topology_state *state);
