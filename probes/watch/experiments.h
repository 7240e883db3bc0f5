/* The table of experiments. Each tests one claim about the column of a change and its others. */
#pragma once

#include "probes/watch/experiments/runner.h"

enum experiment {
    EXPERIMENT_NONE,
    EXPERIMENT_SERVICE,     /* the column is slower than a peer or, for FAULT_FAST, faster */
    EXPERIMENT_BURSTS,      /* it is so too where neither seeks nor others' requests count */
    EXPERIMENT_LEG_SERVICE, /* one of its legs is slower than another */
    EXPERIMENT_RETRIES,
    EXPERIMENT_LEGS,       /* it has fewer heads at work than legs */
    EXPERIMENT_PEER_LEGS,  /* the other mirrors show all of theirs */
    EXPERIMENT_INNER_LEGS, /* it lacks one at the inner end alone */
    EXPERIMENT_LEG_SEEKS,  /* its legs are two parts of one drive */
    EXPERIMENT_SPREAD,     /* its reads reach more drives than they should */
    EXPERIMENT_OTHERS_SPREAD,
    EXPERIMENT_CONTENTION,   /* the others wait for it */
    EXPERIMENT_OWN_BLOCKERS, /* they wait for it as long as for their own reads */
    EXPERIMENT_OTHERS_MEET,  /* they wait for each other */
    EXPERIMENT_REST_APART,   /* no further column waits for it or them */
    EXPERIMENT_BUSY_TIME,    /* its counters show it overworked */
    EXPERIMENT_WRITE_TIME,   /* the array's counters show writes that wait for the drives */
    EXPERIMENT_COUNT,
};

#define FIRST_WITHOUT_READS EXPERIMENT_BUSY_TIME

struct experiment_row {
    bool (*usable)(const struct runner *runner, const struct change *change);
    /* Each takes one fresh sample with its control, and adds it to the evidence: that the claim is
     * true, and that it is false. Only the experiments that end a fault need the second. */
    sample_fn *prove, *refute;
    /* Its part in a routine round, which comes every so many; or NULL. */
    void (*screen)(struct runner *runner, struct clues *clues);
    unsigned every;

    /* For the coverage. One sample's reads, and the log odds that it brings against a clear fault:
     * in a test, and from a routine round. 0 for a screen that follows a surprise up at once. */
    unsigned reads;
    double log_odds, screen_log_odds;
    enum yield yield;
};

extern const struct experiment_row experiments[EXPERIMENT_COUNT];
