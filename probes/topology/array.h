/* An array by name and identity. */
#pragma once

#include "probes/topology/sysfs.h"

/* The sources of arrays. Each has a row in topology.c, and they are asked in this order. */
enum topology_kind {
    TOPOLOGY_FILE,
    TOPOLOGY_MD,
    TOPOLOGY_LVM,     /* a RAID or striped logical volume */
    TOPOLOGY_MEMBERS, /* a group of disks that a section lists */
    TOPOLOGY_BTRFS,
    TOPOLOGY_ZFS,
    TOPOLOGY_RAID_CLASS, /* a hardware controller's volume whose driver tells its state */
    TOPOLOGY_CONTROLLER, /* any other volume of a hardware controller */
    TOPOLOGY_REPORTED,   /* one that a report names, and for which no device was found */
    TOPOLOGY_PLAIN,      /* any other block device, a loop device too. It stays last. */
    TOPOLOGY_KIND_COUNT,
};

/* Plain data. An array with no node of its own has an empty path, and its label as its name. */
struct topology_array {
    enum topology_kind kind;
    char name[TOPOLOGY_NAME_SIZE];  /* the kernel's: md0, dm-4, sdb1; a file's last component */
    char label[TOPOLOGY_NAME_SIZE]; /* what people call it: vg-lv for LVM, else the name */
    char id[TOPOLOGY_ID_SIZE];      /* survives renames and reboots; any text, so no file name */
    char path[TOPOLOGY_PATH_SIZE];  /* what to open: for a partition of md or LVM, the array */
    char disk[TOPOLOGY_NAME_SIZE];  /* of a partition that stays itself; else "" */
    bool unassembled;    /* md has not started it. It stays so until it is resolved again. */
    bool anonymous;      /* and shows no UUID yet, so only its members tell which array it is */
    uint64_t generation; /* tells a plain disk from a later one of its name; 0 if not known */
};

struct topology_list {
    size_t count;
    struct topology_array *arrays;
    bool incomplete; /* memory ran out */
};

struct paths {
    unsigned count;
    char **path;
};

/* How the admin names an array: by a path, or as a group of disks. */
struct topology_query {
    const char *path;            /* NULL for a group */
    const char *name;            /* of a group */
    const struct paths *members; /* of a group; else NULL */
    /* Instead: the id of an array that is no longer listed, but of which one member may be left. */
    const char *former_id;
    /* Or a disk that a report has shown to be a controller's volume, by its name or by its id. */
    const char *volume_name;
    const char *volume_id;
};
