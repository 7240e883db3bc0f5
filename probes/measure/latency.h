/* The latency probe. A sweep reads each member once, alone, in random order. All heads make the
 * same move, so that only rotation and the drives themselves set them apart. */
#pragma once

#include "probes/measure/columns.h"

enum stride {
    STRIDE_FAR,  /* an average seek */
    STRIDE_NEAR, /* the shortest seek that escapes read-ahead: mostly rotation */
};

struct sweep {
    double position; /* where the sweep leaves the heads, and the next one starts */
    /* Slots with a time. Reads that queued, as far as can be seen, or hit a cache have none. */
    uint64_t timed;
    uint64_t disturbed; /* slots whose read met other traffic */
    double seconds[MAX_SLOTS];
};

/* The legs of a hidden mirror are read at once, and the times go to the slots in md's order. */
int latency_sweep(struct prober *prober, const struct columns *columns, uint64_t slots,
                  enum stride stride, struct sweep *sweep);
