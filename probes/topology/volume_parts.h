/* The hidden volumes that make up an LVM volume, from sysfs alone. */
#pragma once

#include "probes/topology/sysfs.h"

#define LVM_UUID_PREFIX "LVM-"

struct volume_parts {
    /* The device that has the volume's table: itself, or its -real while it has a snapshot. */
    char layer[TOPOLOGY_NAME_SIZE];
    uint64_t stack;  /* a digest of the devices below that, and of its size */
    bool moving;     /* pvmove has put itself in the place of one of them */
    bool old_mirror; /* of the type "mirror", which has no superblocks */
    unsigned count;  /* 0 for a striped volume */
    /* By slot; "" for one that is absent. */
    char image[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
    char metadata[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
};

void volume_find_parts(const struct roots *roots, const char *name, struct volume_parts *parts);

/* Whether it only carries the table of another volume for a while, and that one is active. */
bool volume_is_layer(const struct roots *roots, const char *name);

/* Whether the image of a slot that the volume lacks is active on a drive, as after lvconvert
 * --splitmirrors
 * --trackchanges. */
bool volume_has_split_image(const struct roots *roots, const char *name, unsigned slot);

/* Whether it is the mirror through which pvmove copies extents. */
bool volume_is_pvmove(const struct roots *roots, const char *name);
