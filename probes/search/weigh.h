/* What a hypothesis predicts of a pair, and how well it explains the batches. No I/O. */
#pragma once

#include "probes/search/field.h"

/* Where two mirror sets with a leg in common lie between the levels of heat. */
#define OVERLAP_SHARE 0.5

enum relation {
    RELATION_FREE,
    RELATION_OVERLAPPING,
    RELATION_SHARED,
};

enum relation relation_of(const struct hypothesis *hypothesis, struct pair pair);

/* Where such a pair lies between the levels of heat. */
double relation_share(const struct field *field, enum relation relation, struct pair pair);

/* The same as it shows with these faults. */
enum relation relation_seen(const struct hypothesis *hypothesis, const struct faults *faults,
                            struct pair pair);

/* The logarithm of the likelihood of all observations, with the best choice of faults, which
 * costs what they are unlikely. */
float weigh_hypothesis(const struct field *field, const struct hypothesis *hypothesis,
                       struct faults *faults);

/* Whether the two predict the same of every pair. */
bool reads_alike(const struct hypothesis *a, const struct hypothesis *b);
