/* What a watch shows of itself. */
#pragma once

#include "probes/infer/faults.h"
#include "probes/measure/calibrate.h"
#include "probes/watch/baseline.h"
#include "probes/watch/pace.h"
#include "probes/watch/state.h"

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
