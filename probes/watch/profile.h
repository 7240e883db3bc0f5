/* The layout matrix, and the boundary profile that runs along its diagonal. */
#pragma once

#include "probes/layout/geometry.h"

/* A column is the chunks that the same slots serve: one member's, or one mirror set's. Columns are
 * in the order in which a pattern first reaches them. */
struct profile {
    unsigned columns; /* 0 if nothing was measured */
    uint64_t slots[MAX_SLOTS];
    /* [a][b]: how long a read of column b takes behind a few reads of column a; 0 if not measured.
     * It is long where they share a disk. The boundary profile is [a][a], the plateau inside a
     * chunk, then [a][(a + 1) % columns], the dip at the boundary after it. */
    float seconds[MAX_SLOTS][MAX_SLOTS];
};
