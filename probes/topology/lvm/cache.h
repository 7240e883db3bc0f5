/* The cache that LVM has put over a volume, with dm-cache or dm-writecache. From sysfs alone. */
#pragma once

#include "probes/topology/state.h"

struct volume_cache {
    unsigned count;                   /* 0 if it has no cache */
    char part[2][TOPOLOGY_NAME_SIZE]; /* the cached data, and perhaps its metadata */
    char device[TOPOLOGY_NAME_SIZE];  /* that has the cache's table */
    char label[TOPOLOGY_NAME_SIZE];   /* of the volume that people use */
};

void volume_find_cache(const struct roots *roots, const char *name, struct volume_cache *cache);

/* Lists the cache in a slot table that is being filled, as failed or sound. */
void volume_add_cache(const struct roots *roots, struct topology_state *state);
