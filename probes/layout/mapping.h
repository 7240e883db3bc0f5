/* Where the bytes at one offset lie on the members. */
#pragma once

#include "probes/layout/geometry.h"

struct place {
    unsigned slot;
    uint64_t offset_bytes; /* from the start of the member's data area */
};

struct mapping {
    unsigned copies; /* in md's order: an idle array reads the first */
    struct place copy[MAX_SLOTS];
    unsigned parities; /* P, then Q */
    struct place parity[2];
};
