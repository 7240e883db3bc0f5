/* How one estimate of a geometry compares with another, and with a controller's report. */
#pragma once

#include "probes/topology/facts.h"

/* Whether both group the chunks alike. If so, to[] has b's number for each of a's slots. */
bool estimates_match(const struct estimate *a, const struct estimate *b, uint8_t to[MAX_SLOTS]);

/* Whether both send every read to the same slots. */
bool estimates_read_alike(const struct estimate *a, const struct estimate *b);

bool estimates_share_a_candidate(const struct estimate *a, const struct estimate *b);

/* What the report allows; no candidate without a report. True if that is one layout, so that no
 * search is needed. Else the candidates are only a sample, which differ where the report is silent.
 */
bool estimates_from_report(const struct facts *facts, struct estimate *estimate);

/* Whether timing has found a geometry that the report allows, and then only those are kept. */
bool estimates_narrow_to_report(const struct facts *facts, struct estimate *found);
