/* The one sequential test. Evidence for a claim is added up as the logarithm of a product whose
 * factors average at most 1 while the claim is false. The chance that it ever reaches log(1 / a) is
 * then at most a, whenever the test stops. */
#pragma once

#include "probes/util/basics.h"

/* All zero at first. */
struct evidence {
    double log_odds;
    unsigned samples;
};

/* For the mean of what the samples have measured. */
struct sum {
    double total, count;
};

static inline void sum_add(struct sum *sum, double value, double weight)
{
    sum->total += weight * value;
    sum->count += weight;
}

/* 0 for none. */
static inline double sum_mean(struct sum sum)
{
    return sum.count > 0 ? sum.total / sum.count : 0;
}

struct error_rates {
    double false_yes;
    double false_no;
    unsigned max_samples;
};

/* A finding wakes somebody. A dismissal costs little while the next round looks again. */
#define RATES_FINDING ((struct error_rates){1e-7, 0.05, 240})
#define RATES_FIRST_LOOK ((struct error_rates){1e-7, 2e-3, 240})
#define RATES_RECOVERY ((struct error_rates){1e-5, 0.01, 120})
/* For what decides only how the work goes on, and is checked again. */
#define RATES_WORKING ((struct error_rates){1e-3, 5e-3, 120})
#define RATES_VETO ((struct error_rates){1e-3, 0.03, 24})
/* For one more member of a set that is proven. */
#define RATES_JOINING ((struct error_rates){1e-5, 5e-3, 120})
#define RATES_SECOND_LOOK ((struct error_rates){1e-3, 0.03, 120})

/* For what decides only whether a real test is worth its reads. */
#define RATES_SCREEN ((struct error_rates){0.3, 0.5, 6})
#define RATES_ONLY_SCREEN ((struct error_rates){0.3, 0.1, 12})

enum verdict {
    VERDICT_PENDING,
    VERDICT_YES,
    VERDICT_NO,
    VERDICT_UNDECIDED, /* the samples have run out */
};

/* An event, with its chance if the claim is true and the most (or least) if it is false. */
void evidence_observe(struct evidence *evidence, bool happened, double if_true, double if_false);

/* A sample's lead over its control, cut to between -1 and 1. While the claim is false, it must be
 * no likelier to be positive than as far negative. 0 is a sample that tells nothing. */
void evidence_compare(struct evidence *evidence, double lead);

/* The same with two controls, all three taken in random order. That needs fewer reads where a
 * control is cheap. The stake suits a sample that wins so often. Returns how far this one has, from
 * 0 to 1. */
double evidence_compare_two(struct evidence *evidence, double first, double second, double wins);

/* A value with a normal scatter, whose mean is shift if the claim is true, and else 0. For screens,
 * which promise no error rate. */
void evidence_shift(struct evidence *evidence, double value, double shift, double scatter);

enum verdict evidence_verdict(const struct evidence *evidence, struct error_rates rates);
