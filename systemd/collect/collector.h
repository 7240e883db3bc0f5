/* What every part of one collection needs. */
#pragma once

#include "probes/topology/sysfs.h"

/* MegaRAID numbers its drives in 16 bits. */
#define MAX_DRIVE_IDS 65536

struct collector {
    const char *root;    /* put before each tool's folder; "" but in tests */
    uint64_t timeout_ns; /* 0: each tool's own */
    struct roots roots;

    /* What the controllers' tools leave for smartctl to respect. */
    bool controller_failed;
    bool spun_down[MAX_DRIVE_IDS];
};
