/* Picks the known layout that the device follows, and confirms it. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/search/field.h"

/* In a pattern this short, one fault touches most pairs of places. */
#define NARROW_CHUNKS 3

/* Runs the batches on which the likely hypotheses disagree until one class of them is left, then
 * tries that on fresh batches. True if it stands. */
bool match_layout(struct field *field);

/* Lists the geometries with so many legs that read like the leader, likeliest first. -ENOMEM. */
int match_candidates(const struct field *field, struct estimate *estimate);
