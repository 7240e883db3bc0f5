/* The table of those who observe an array, and the way from what they say to findings. Pure. */
#pragma once

#include "probes/report/coverage.h"
#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

struct source {
    const char *key;   /* in the state file */
    const char *name;  /* completes "... does not agree" */
    unsigned evidence; /* unless an observation says otherwise */
    bool sees_absent;  /* it has something to say of an array whose device is not there */
    void (*observe)(const struct knowledge *knowledge, struct observations *list);
    /* Optional. */
    void (*cover)(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);
};

const struct source *source_of(enum observer observer);

/* Asks these observers, a set of 1 << enum observer, reconciles, and puts the result into words.
 * since is set only in findings that rest on earlier claims alone. */
void sources_find(const struct knowledge *knowledge, unsigned observers, struct findings *findings);
#define ALL_OBSERVERS ((1u << OBSERVER_COUNT) - 1)

void sources_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);

/* What the kernel alone finds. */
void sources_find_in_kernel(const struct topology_state *state, struct findings *findings);
