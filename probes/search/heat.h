/* The one measurement behind the search. A batch is two groups of reads, each from a comb. Its heat
 * grows with the logarithm of how long it takes: high when the groups queue on one disk, low when
 * they overlap on two.
 *
 * Only the last end on a disk is trusted. A hypervisor or controller may hold a finished read back
 * and report it with the next. */
#pragma once

#include "probes/search/lab.h"

#define ARM_SAMPLES 48

/* Repeated batches of one kind. Each batch draws a new phase. */
struct arm {
    uint64_t stride_bytes; /* 0: reads anywhere */
    uint64_t shift_bytes;  /* from the first group's phase to the second's */
    uint64_t shift_prime;  /* unless 0, the shift is multiplied by a random non-multiple of this */
    bool apart;            /* the groups run one after the other, so that they cannot collide */

    unsigned count; /* of all samples; the latest ARM_SAMPLES are kept */
    double samples[ARM_SAMPLES];
};

/* How sure a sequential test must be, as logarithms of likelihood ratios. */
struct odds {
    double yes;
    double no;
};

double heat_measure(struct lab *lab, struct comb a, struct comb b);

void arm_add(struct arm *arm, double heat);
void arm_sample(struct lab *lab, struct arm *arm);

/* The mean, with outliers pulled in. */
double arm_heat(const struct arm *arm);

/* The deviation of one sample, pooled over two arms and the lab's expectation. */
double arm_noise(const struct lab *lab, const struct arm *a, const struct arm *b);

/* Samples both arms until it is clear whether the first is hotter by the effect, or no hotter. */
bool arm_hotter(struct lab *lab, struct arm *hot, struct arm *cold, double effect,
                struct odds odds);
