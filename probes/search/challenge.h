/* Chooses the pairs that tell the hypotheses of a field apart. */
#pragma once

#include "probes/search/field.h"

/* The first or last sector of a random chunk: a wrong chunk size shows soonest at the edges. */
uint64_t challenge_place(const struct field *field, const struct hypothesis *hypothesis, bool last);

/* Whether one of the leader's faults hides what the pair would show. */
bool challenge_masked(const struct field *field, struct pair pair);

/* A random pair that the hypothesis does or does not put on the same disks, and that is not masked.
 * False if there seems to be none. */
bool challenge_pair(const struct field *field, const struct hypothesis *hypothesis, bool shared,
                    struct pair *pair);

/* The pair on which the likely hypotheses disagree most. False if none was found that parts them.
 */
bool challenge_leader(const struct field *field, struct pair *best);
