/* From a warm stride to the pattern, and to the number of disks that can serve one place in it. */
#pragma once

#include "probes/search/heat.h"

struct legs {
    unsigned min, max; /* 0 if unknown */
    bool raced;        /* shown by races, which need quiet disks */
};

#define ONE_LEG ((struct legs){1, 1, false})

struct approach {
    double caution; /* scales the evidence needed to change the stride */
    bool duels;     /* go over to STYLE_DUEL where the disks allow it */
    bool races_only;
};

/* Changes the arm's stride to the pattern, and the lab's style to the one that suits what it found:
 * on quiet disks races, which ask most sharply. */
struct legs pattern_find(struct lab *lab, struct arm *pattern, struct approach approach);

bool pattern_keeps_to_one_disk(struct lab *lab, uint64_t stride_bytes);

/* A second look at a pattern whose reads overlapped beside a load. It keeps to a place that no
 * fault touches, since places that differ in speed can pass for legs. */
bool pattern_is_still_a_mirror(struct lab *lab, struct comb sound);
