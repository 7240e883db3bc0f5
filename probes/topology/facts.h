/* What is known of an array without timing it. */
#pragma once

#include "probes/layout/estimate.h"

#define MEMBER_NAME_SIZE 64
#define MEMBER_ID_SIZE 128

struct member_facts {
    char name[MEMBER_NAME_SIZE];
    char id[MEMBER_ID_SIZE]; /* survives a rename, and changes when the disk is replaced */
    bool in_sync;            /* the kernel has a working member in this slot */
    bool rebuilding;         /* or one that is on its way there */
    bool readable;           /* it is also a target of the device */
    /* Members of one class are compared with each other. A write-mostly leg, and a pool's cache or
     * log device, are meant to differ from the rest. */
    uint8_t peer_class;
    /* In a group: members with one number cover for each other, and so many may be lost. */
    uint8_t redundancy_set;
    uint8_t losses_survived;
    uint64_t data_offset_bytes;
    uint64_t data_bytes;
};

/* The families of hardware controllers, each with its own management tool. */
enum controller_family {
    CONTROLLER_NONE,
    CONTROLLER_MEGARAID,
    CONTROLLER_PERC,
    CONTROLLER_SMART_ARRAY,
    CONTROLLER_ADAPTEC,
    CONTROLLER_ARECA,
    CONTROLLER_3WARE,
    CONTROLLER_FUSION_MPT,
    CONTROLLER_MARVELL,
    CONTROLLER_COUNT,
};

/* What sysfs suggests of a hidden array. Timing must confirm it. 0 means that it says nothing. */
struct hints {
    enum controller_family controller;
    enum level level; /* RAID 1, 5 and 6 also stand for 10, 50 and 60 */
    uint64_t chunk_bytes;
    uint64_t stripe_bytes; /* the data of one row */
};

struct facts {
    struct declared declared;
    struct hints hints;

    /* What the controller's report says of the volume, with the layout where its family has only
     * one. Timing checks it. All zero without a report. */
    struct declared reported;
    uint64_t reported_start_bytes; /* where in that volume the device starts */

    bool geometry_given; /* geometry and span_bytes hold on the kernel's word, and need no check */
    bool members_shown;  /* members and flash are filled in */
    /* Like disks with no device over them. Of the geometry only disks is set, and TARGET_ARRAY is
     * never read. */
    bool group;
    struct geometry geometry;
    uint64_t span_bytes; /* how far the geometry holds, as for the first RAID 0 zone; 0: all */
    uint64_t stack;      /* as in the inspection that they rest on, or 0 */
    bool flash;          /* no member rotates, says the kernel */
    struct member_facts members[MAX_SLOTS];
};
