/* What is known of an array without timing it. */
#pragma once

#include "probes/report/finding.h"
#include "probes/watch/baseline.h"

struct member_facts {
    char name[MEMBER_NAME_SIZE];
    char id[MEMBER_ID_SIZE]; /* survives a rename, and changes when the disk is replaced */
    bool in_sync;            /* the kernel has a working member in this slot */
    bool readable;           /* it is also a target of the device */
    bool write_mostly;
    uint64_t data_offset_bytes;
    uint64_t data_bytes;
};

struct facts {
    struct declared declared;
    /* The rest is filled in only where the kernel runs the array. */
    bool from_kernel;
    struct geometry geometry;
    uint64_t span_bytes; /* how far the geometry holds, as for the first RAID 0 zone; 0: all */
    bool flash;          /* no member rotates, says the kernel */
    struct member_facts members[MAX_SLOTS];
};
