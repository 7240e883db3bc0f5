/* Whether one member's speed differs from its peers': a sequential test over looks, each of which
 * compares a few dozen interleaved reads. Differences are logarithms of time ratios. */
#pragma once

#include "probes/util/stats.h"

struct look {
    double excess;     /* of the member over its peers, beyond what is expected */
    double variance;   /* of the excess */
    double low_excess; /* the same among the quickest reads; a busy member has none */
    bool noisy;        /* other traffic was about */
};

struct speed_test {
    double sign;         /* 1 to ask whether it is slower, -1 faster */
    double margin;       /* a difference up to this is none */
    double noisy_margin; /* the same beside other traffic, which need not be even */
    bool recovery;       /* asks instead whether the difference is gone */

    unsigned looks;
    unsigned noisy_looks;
    unsigned streak;      /* looks in a row that show the difference by themselves */
    unsigned blind_looks; /* that gave nothing to compare */
    double excess_sum, variance_sum, low_excess_sum;
};

/* Compares a member's reads with those of its peers, each scaled to what the member should take. */
struct look speed_look(const struct summary *member, const struct summary *peers);

/* Adds a look. lasted tells whether the test has run long enough to outlast a brief slowdown. */
enum verdict speed_weigh(struct speed_test *test, const struct look *look, bool lasted);

/* Adds a look that gave nothing to compare. */
enum verdict speed_skip(struct speed_test *test);

/* The member's time over the expected one, as measured so far. */
double speed_ratio(const struct speed_test *test);

/* The ratio to expect between two members from the ratio of their baselines. It leans to the side
 * on which an error in the baselines cannot make the first seem slow. own_change is the first's
 * present time over its baseline. */
double speed_expected(double baseline_ratio, double own_change);
