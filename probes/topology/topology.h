/* The arrays of this machine, whatever their source. Nothing here opens a block device. */
#pragma once

#include "probes/topology/source.h"

/* Every array that is watched without a section, inactive ones too, sorted by name. Returns the
 * count or -ENOMEM; free() the list either way. */
int topology_list(const struct roots *roots, struct topology_array **arrays);

/* The same, for a caller that asks often. Without rescan, it looks only at those block devices that
 * were arrays the last time. devices starts as zeroes, and is kept between calls. */
int topology_list_again(const struct roots *roots, struct names *devices, bool rescan,
                        struct topology_array **arrays);

/* From any path, or a group's members, to the array. -ENOENT if there is no such path, -ENODEV if
 * its device is gone or stopped, -ENOTBLK if it is neither block device nor file, -EMEDIUMTYPE for
 * a container, or another error of stat(). */
int topology_resolve(const struct roots *roots, const struct topology_query *query,
                     struct topology_array *array);

/* Reads only sysfs, so it cannot hang on a disk. -ENODEV, with the state unchanged, if the array
 * has stopped or another has taken its name; -ENOMEM, likewise, if not all could be read. */
int topology_refresh(const struct roots *roots, const struct topology_array *array,
                     struct topology_state *state);

/* Whether a device directly below it has this id, as in struct member_facts. */
bool topology_has_member(const struct roots *roots, const struct topology_array *array,
                         const char *id);

/* 0 if the array is still there under this name and running, else -ENODEV. For any thread. */
int topology_may_open(const struct roots *roots, const struct topology_array *array);

/* Whether what was opened for the one serves for the other. */
bool topology_same_node(const struct topology_array *a, const struct topology_array *b);

/* Its name in sysfs; NULL for a file, and for an array with no node of its own. */
const char *topology_block_name(const struct topology_array *array);

/* How often to call topology_device_inspect(); 0 if it has nothing to find. */
uint64_t topology_inspect_every_ns(const struct topology_array *array);

/* For this folder alone. */
const struct topology_source *topology_source_of(const struct topology_array *array);
