/* What a watch shows of itself. */
#pragma once

#include "probes/infer/faults.h"
#include "probes/measure/calibrate.h"
#include "probes/watch/baseline.h"
#include "probes/watch/pace.h"

enum watch_state {
    WATCH_SEARCHING,  /* for the geometry of a hidden array */
    WATCH_BLIND,      /* timing tells nothing; it tries again now and then */
    WATCH_CHECKING,   /* the first look for dead and shared members */
    WATCH_LEARNING,   /* the members' baselines */
    WATCH_WATCHING,   /* routine rounds */
    WATCH_CONFIRMING, /* a suspicion, or a recovery */
    WATCH_DOUBTING,   /* reads no longer fit the geometry, so it is searched again */
    WATCH_STATE_COUNT,
};

struct read_errors {
    bool array;
    uint64_t slots;
    struct device_read latest; /* its error is 0 for those from before a restart */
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
    enum rest rest;

    uint64_t legs[MAX_SLOTS];          /* the slots that timing cannot tell from each */
    double latency_seconds[MAX_SLOTS]; /* 0 if not measured */
    const struct baseline *saved;      /* NULL if the array has never been seen healthy */
    const struct baseline *working;    /* NULL until then too, and in a single look */
    const struct profile *profile;
    uint64_t reads, rounds;
};
