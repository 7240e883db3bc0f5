/* The latency probe. A sweep reads each member once, alone, in random order. All heads make the
 * same move, so that only rotation and the drives themselves set them apart. */
#pragma once

#include "probes/measure/columns.h"

/* The quartiles of undisturbed far reads are about 1.4 apart, and 1.6 with the heads moved. Their
 * quickest third takes this share of their mean. */
#define NOISY_SPREAD 1.9
#define LOW_SHARE 0.76

enum stride {
    STRIDE_FAR,  /* an average seek */
    STRIDE_NEAR, /* the shortest seek that escapes read-ahead: mostly rotation */
};

struct sweep {
    double position; /* where the sweep leaves the heads, and the next one starts */
    /* Given: beside other traffic any leg of a hidden mirror may get any read, so all its slots get
     * the longest time. */
    bool pool_legs;
    uint64_t timed;     /* slots with a time; a read that a cache answered has none */
    uint64_t queued;    /* slots whose own counters showed a request ahead of ours */
    uint64_t disturbed; /* slots whose read met other traffic */
    double seconds[MAX_SLOTS];
};

/* The legs of a hidden mirror are read at once, and the times go to the slots in md's order. */
int latency_sweep(struct prober *prober, const struct columns *columns, uint64_t slots,
                  enum stride stride, struct sweep *sweep);
