/* How many drives serve the reads of one chunk. */
#pragma once

#include "probes/search/query.h"

/* Of most chunks; one mirror of several may have lost a leg. 0 if it cannot tell. */
unsigned mirrors_count_legs(struct search *search, uint64_t period_bytes, uint64_t chunks);

/* Two disks joined end to end also serve both ends at once, but only a mirror has two drives for
 * the same end. */
bool mirrors_share_an_end(struct search *search);

/* A guess from a few batches, before the pattern is known. */
bool mirrors_are_likely(struct search *search);

/* Whether a device without stripes nearly always shows its legs, also to reads that would keep to
 * one column if it had a pattern after all. */
bool mirrors_balance(struct search *search);
