/* From the columns that collide to the faults that explain it. */
#pragma once

#include "probes/layout/estimate.h"

#define MAX_SHARED_GROUPS 8

struct collision_graph {
    const uint64_t *slots;     /* of each column */
    const uint64_t *colliding; /* for each column, the set of columns */
    uint64_t measured;         /* the columns that count */
    uint64_t absent_slots;     /* as the kernel says */
};

struct diagnosis {
    uint64_t rebuilt;    /* slots whose reads come from parity */
    uint64_t redirected; /* slots whose reads go to a far or offset copy */
    unsigned shared_count;
    uint64_t shared[MAX_SHARED_GROUPS]; /* each a set of slots on one disk */
    bool unexplained;                   /* some collisions fit no fault */
};

struct diagnosis diagnose(const struct collision_graph *graph, const struct estimate *estimate);

void diagnosis_add_shared(struct diagnosis *diagnosis, uint64_t slots);

/* Whether the level rebuilds a lost member's reads from all the others. */
bool geometry_has_parity(const struct geometry *geometry);

/* The slot, of a set of two, whose loss would send its reads to the other; as a set, or 0. */
uint64_t geometry_redirects(const struct geometry *geometry, uint64_t pair);
