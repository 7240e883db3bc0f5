/* Whether two reads of one place are served side by side, by a test that other traffic cannot fool.
 * One disk hardly ever serves two distant reads in the time that it usually takes for one, and
 * traffic only makes that rarer. Two legs do so whenever both happen to be idle. */
#pragma once

#include "probes/search/lab.h"

enum overlap {
    OVERLAP_UNCLEAR,
    OVERLAP_NEVER,
    OVERLAP_OFTEN,
};

/* At random phases of the stride, or at one. */
enum overlap overlap_test(struct lab *lab, uint64_t stride_bytes);
enum overlap overlap_test_at(struct lab *lab, struct comb comb);
