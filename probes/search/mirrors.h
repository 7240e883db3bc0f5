/* How many drives serve the reads of one chunk. */
#pragma once

#include "probes/infer/evidence.h"
#include "probes/search/query.h"

/* Whether reads a pattern of so many chunks apart reach two drives, and not by way of parity. */
enum verdict mirrors_have_legs(struct search *search, uint64_t period_bytes, uint64_t chunks);

/* Of most chunks; one mirror of several may have lost a leg. 0 if it cannot tell. chunks is the
 * length of the pattern, or 0 to take any two heads for legs. overlap says that each disk would be
 * in two mirrors. */
unsigned mirrors_count_legs(struct search *search, uint64_t period_bytes, uint64_t chunks,
                            bool overlap);

/* Two disks joined end to end also serve both ends at once, but only a mirror has two drives for
 * the same end. */
bool mirrors_share_an_end(struct search *search);

/* A guess from a few batches, before the pattern is known. */
bool mirrors_are_likely(struct search *search);

/* Whether a device without stripes nearly always shows its legs, also to reads that would keep to
 * one column if it had a pattern after all. */
bool mirrors_balance(struct search *search);
