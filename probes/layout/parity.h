/* Where the parity levels put the chunks of a stripe. */
#pragma once

#include "probes/layout/geometry.h"

struct stripe_slots {
    unsigned data;
    unsigned parity[2]; /* P, and Q if the level has it */
};

/* The slots of the array's chunk-th data chunk and of its parity. */
struct stripe_slots parity_slots(const struct geometry *geometry, uint64_t chunk);

unsigned parity_pattern_chunks(const struct geometry *geometry);
