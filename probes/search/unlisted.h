/* For a pattern that fits no known layout: sorts its chunks into drives, with no model. */
#pragma once

#include "probes/search/boundaries.h"

/* False unless each chunk meets exactly one of the drives. Fills in a suspected layout. */
bool unlisted_sort(struct search *search, uint64_t period_bytes, struct boundaries *boundaries,
                   struct estimate *estimate);
