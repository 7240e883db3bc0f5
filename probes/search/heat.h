/* The one measurement behind the search. A batch is two groups of reads, each from a comb. Its heat
 * is the logarithm of the usual time between two of its ends: high when the groups queue on one
 * disk, low when they overlap on two. */
#pragma once

#include "probes/search/lab.h"

#define ARM_SAMPLES 48

/* The gaps between the ends of reads. One actuator cannot end two distant reads at nearly the same
 * time, whatever its speed and load; several do so by chance. */
struct gaps {
    unsigned count;
    unsigned narrow;
};

/* Repeated batches of one kind. Each batch draws a new phase. */
struct arm {
    uint64_t stride_bytes; /* 0: reads anywhere */
    uint64_t shift_bytes;  /* from the first group's phase to the second's */
    uint64_t shift_prime; /* unless 0, the shift is multiplied by a random number that this does not
                             divide */
    bool apart;           /* the groups run one after the other, so that they cannot collide */

    unsigned count; /* of all samples; the latest ARM_SAMPLES are kept */
    double samples[ARM_SAMPLES];
    struct gaps gaps;
};

/* How sure a sequential test must be, as logarithms of likelihood ratios. */
struct odds {
    double yes;
    double no;
};

/* One batch. Adds its gaps to *gaps. */
double heat_measure(struct lab *lab, struct comb a, struct comb b, struct gaps *gaps);

void arm_add(struct arm *arm, double heat);
void arm_sample(struct lab *lab, struct arm *arm);

/* The mean, with outliers pulled in. */
double arm_heat(const struct arm *arm);

/* The deviation of one sample, pooled over two arms and the lab's expectation. */
double arm_noise(const struct lab *lab, const struct arm *a, const struct arm *b);

/* Samples both arms until it is clear whether the first is hotter by the effect, or no hotter. */
bool arm_hotter(struct lab *lab, struct arm *hot, struct arm *cold, double effect,
                struct odds odds);

/* The logarithm of the odds that the gaps come from several actuators and not from one. */
double gaps_evidence(struct gaps gaps);
