/* What a watch shows of itself. */
#pragma once

#include "probes/infer/faults.h"
#include "probes/measure/calibrate.h"
#include "probes/watch/baseline.h"
#include "probes/watch/pace.h"
#include "probes/watch/state.h"

/* Why timing would not see a fault. */
enum gap {
    GAP_NONE,
    GAP_LEARNING,
    GAP_NOISE,
    GAP_KERNEL_KNOWS,
    GAP_NO_PEERS,
    GAP_SLOW_RATIO,
    GAP_MIRROR_IN_USE,
    GAP_HIDDEN_FLASH,
    GAP_NO_CONTROLLER,
    GAP_FLASH_WRITES,
    GAP_NO_COUNTERS,
    GAP_NO_CACHE_SEEN,
    GAP_HEAVY_WRITES,
    GAP_COUNT,
};

enum {
    SIGHT_LOST,
    SIGHT_SLOW,
    SIGHT_SHARED,
    SIGHT_WRITE_THROUGH,
    SIGHT_COUNT
};

/* How soon a fault would be found, in 19 cases of 20; for a slow member, one twice as slow. */
struct sight {
    double within_seconds; /* 0 with a gap */
    enum gap gap;
};

struct watch_view {
    const struct facts *facts;
    struct estimate geometry; /* the candidates that the admin's word and the faults allow */
    const struct faults *faults;
    const struct read_errors *errors;
    enum obstacle obstacle;
    bool learned;
    bool backed_off; /* from other traffic */
    bool stale;      /* for several rounds */
    bool suspects;   /* a member of being lost or slow, and is testing that */
    enum rest rest;
    double progress;                  /* of learning, from 0 to 1; negative while it is not known */
    struct sight sights[SIGHT_COUNT]; /* once it has learned, and but for the obstacle */

    uint64_t legs[MAX_SLOTS];          /* the slots that timing cannot tell from each */
    double latency_seconds[MAX_SLOTS]; /* 0 if not measured */
    const struct baseline *saved;      /* NULL if the array has never been seen healthy */
    const struct baseline *working;    /* NULL until then too, and in a single look */
    const struct profile *profile;
    uint64_t reads, rounds;
};

struct watch;

/* The view points into the watch, and holds until its next round. */
void watch_view(const struct watch *watch, struct watch_view *view);
