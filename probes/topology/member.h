/* What is known of one member of an array, and of the drive under it. Plain data. */
#pragma once

#include "probes/util/basics.h"

/* From worst to best. */
enum member_state {
    MEMBER_UNKNOWN, /* the kernel does not show it, as on a hidden array */
    MEMBER_MISSING,
    MEMBER_FAILED,
    MEMBER_REBUILDING,
    MEMBER_IN_SYNC, /* for a spare or a journal: it works */
};

/* Totals as the kernel keeps them, which stop at UINT32_MAX. */
struct member_errors {
    bool errors_known;
    bool bad_blocks_known;
    uint32_t errors;
    uint32_t bad_blocks; /* sectors */
};

/* A physical drive. Each text is printable, and "" where it is not known. They are short, since a
 * report holds over a hundred drives. */
struct drive {
    char name[32]; /* the kernel's: sdc */
    char model[48];
    char serial[64];
    char wwn[48];
    char bay[32]; /* the enclosure's name for it */
};
