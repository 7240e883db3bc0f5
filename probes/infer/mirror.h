/* The state of a mirror set's legs, from what the mirror probe measures. */
#pragma once

#include "probes/util/stats.h"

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
    unsigned legs;
    bool reported_lost;  /* by the kernel, so a slow leg need not be ruled out */
    double read_seconds; /* an average seek and half a turn */
    struct mirror_series spread, close, close_first, alone;

    unsigned races, overtakes; /* on a quiet two-way set; see legs_overtake() */

    /* Beside other traffic batches seldom end early, so it takes these to decide. */
    bool disturbed;
    struct mirror_series deep_gap, deep_first;
    unsigned deep_ties;
    struct mirror_series peer_spread; /* of another set */
};

/* A spread batch that ends sooner, or a deep one with a shorter gap, needs every leg. */
double mirror_early_seconds(unsigned legs, double read_seconds, bool disturbed);
double mirror_overlap_seconds(unsigned legs, double read_seconds);

/* Whether the ends of single reads are too coarse for gaps to mean anything. */
bool mirror_ends_held(const struct mirror_samples *samples);

/* Reorders the samples. It takes more to overturn a fault that is believed. */
enum mirror_state mirror_judge(struct mirror_samples *samples, enum mirror_state believed);
