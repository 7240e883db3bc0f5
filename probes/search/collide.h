/* Once the pattern size is known, any two places in the pattern can be asked whether they share a
 * disk. The answer is scaled between two levels of heat that are measured on the device itself. */
#pragma once

#include "probes/search/heat.h"

/* No batch counts for more than this logarithm of a likelihood ratio: hosts and drives stall. */
#define MAX_BATCH_EVIDENCE 4.0

struct collider {
    struct lab *lab;
    uint64_t pattern_bytes;
    struct arm hot;  /* both groups at one place */
    struct arm cold; /* groups that cannot meet */
    double hot_heat, cold_heat, noise;
};

/* Starts from the pattern's arm. fine asks for levels precise enough to place a third between them.
 * False if the two levels are too close to work with. */
bool collider_init(struct collider *collider, struct lab *lab, const struct arm *pattern,
                   bool fine);

/* One batch at two offsets, taken modulo the stride, or the pattern if that is 0: about 0 if they
 * are on different disks and 1 if on the same.  */
double collider_measure(struct collider *collider, uint64_t stride_bytes, uint64_t a_bytes,
                        uint64_t b_bytes);

/* The logarithm of the likelihood of a measurement, at most 0, if the two offsets have this share
 * of their disks in common. */
double collider_likelihood(const struct collider *collider, double measured, double share);

/* Repeats the batch until it is clear whether the offsets have all their disks in common, or no
 * more than the share. */
bool collider_decide(struct collider *collider, uint64_t a_bytes, uint64_t b_bytes, double share,
                     struct odds odds);
