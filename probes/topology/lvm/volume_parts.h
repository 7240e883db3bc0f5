/* The hidden volumes that make up an LVM volume, from sysfs alone. */
#pragma once

#include "probes/topology/sysfs.h"

#define LVM_UUID_PREFIX "LVM-"

enum volume_type {
    VOLUME_OTHER,
    VOLUME_STRIPED,
    VOLUME_RAID,
    VOLUME_OLD_MIRROR, /* of the type "mirror", which has no superblocks */
    VOLUME_LINEAR,     /* what is left of a mirror with one leg; that leg is the volume itself */
};

struct volume_parts {
    enum volume_type type;
    /* The device that has the volume's table: itself, or its -real while it has a snapshot. */
    char layer[TOPOLOGY_NAME_SIZE];
    uint64_t stack;         /* a digest of the devices below that, and of its size */
    bool moving;            /* pvmove has put itself in the place of one of them */
    unsigned count;         /* 0 for a striped volume */
    uint64_t present_slots; /* those that have an image */
    /* By slot; "" for one that is absent. */
    char image[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
    char metadata[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
    char log[TOPOLOGY_NAME_SIZE]; /* an old mirror's, or "" */
};

static inline bool volume_has_legs(const struct volume_parts *parts)
{
    return parts->type == VOLUME_OLD_MIRROR || parts->type == VOLUME_LINEAR;
}

bool volume_is_of_lvm(const struct roots *roots, const char *name);

/* False for a disk that has gone, for what lies on it alone, and for what LVM puts in its place. */
bool volume_has_drives(const struct roots *roots, const char *name);

/* Whether it is a RAID, mirrored or striped volume that stands for itself. This is asked of every
 * block device every second, and costs a plain volume one look at the devices below it. */
bool volume_is_array(const struct roots *roots, const char *name);

void volume_find_parts(const struct roots *roots, const char *name, struct volume_parts *parts);

/* Whether the image of a slot that the volume lacks is active on a drive, as after lvconvert
 * --splitmirrors --trackchanges. */
bool volume_has_split_image(const struct roots *roots, const char *name, unsigned slot);

/* Whether it is the mirror through which pvmove copies extents. */
bool volume_is_pvmove(const struct roots *roots, const char *name);
