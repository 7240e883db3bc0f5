/* The state of a mirror set's legs, from what the mirror probe measures. */
#pragma once

#include "probes/infer/stats.h"

#define MIRROR_MAX_SAMPLES 256

enum mirror_state {
    MIRROR_LOST_LEG,
    MIRROR_SHARED, /* its legs sit on one disk */
    MIRROR_WHOLE,
    MIRROR_UNDECIDED,
};

struct mirror_series {
    unsigned count;
    double seconds[MIRROR_MAX_SAMPLES];
};

struct mirror_samples {
    double read_seconds; /* an average seek and half a turn */
    unsigned legs;
    bool disturbed;
    struct mirror_series spread_gap, spread_first, close_gap;
    struct mirror_series close_first, alone; /* read times beside the other legs, and without */
};

/* Reorders the samples. It takes more to overturn a fault that is believed. */
enum mirror_state mirror_judge(struct mirror_samples *samples, enum mirror_state believed);
