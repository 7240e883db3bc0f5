/* Every way by which this host can reach a device's blocks: the device, all that lies under it, and
 * the other paths to those disks. */
#pragma once

#include <sys/stat.h>

#include "probes/topology/topology.h"

#define STACK_TEXT_SIZE 512

enum layer_kind {
    LAYER_TOP,
    LAYER_MEMBER,     /* under md or device-mapper, which hold it exclusively */
    LAYER_BACKING,    /* under a loop device, which holds nothing */
    LAYER_OTHER_PATH, /* has the WWID of another layer */
    LAYER_PASSTHROUGH /* a character device that takes raw commands for another layer */
};

struct layer {
    enum layer_kind kind;
    struct stat node; /* its type, and its number or inode */
    char
        name[TOPOLOGY_NAME_SIZE]; /* the kernel's; "" for a file, or where sysfs does not show it */
    char disk[TOPOLOGY_NAME_SIZE]; /* the same, but of the whole disk for a partition */
    char role[TOPOLOGY_PATH_SIZE]; /* for messages: "it", or "sdb, which lies under it," */
};

struct stack {
    struct roots roots;
    unsigned count;
    struct layer *layers; /* the device itself is first */
};

/* False, with the reason, if there is a way to the blocks that cannot be followed. Free it in
 * either case. */
bool stack_build(struct stack *stack, const struct roots *roots, const struct stat *top,
                 char reason[STACK_TEXT_SIZE]);

/* Accepts one that is all zero. */
void stack_free(struct stack *stack);

/* The first layer that shares blocks with a file or device: it is that layer, a partition of it, or
 * its whole disk. NULL if there is none. */
const struct layer *stack_overlap(const struct stack *stack, const struct stat *node);

/* Whether this whole disk, or a partition of it, is a layer. */
bool stack_has_disk(const struct stack *stack, const char *disk);

/* stat() that asks no server, so that a file on a dead network mount does not hang it. */
bool node_stat(int folder, const char *path, struct stat *node);

/* What lies under a loop device, even if it is deleted or outside our mounts. False for any other
 * device. */
bool node_under_loop(const struct roots *roots, const char *loop, struct stat *node);
