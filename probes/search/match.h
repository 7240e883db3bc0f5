/* Picks the known layout that the device follows, and confirms it. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/search/field.h"

/* Runs the batches on which the likely hypotheses disagree until one class of them is left, then
 * tries that on fresh batches. True if it stands. */
bool match_layout(struct field *field);

/* Lists the geometries that read like the leader, likeliest first. */
void match_candidates(const struct field *field, struct estimate *estimate);
