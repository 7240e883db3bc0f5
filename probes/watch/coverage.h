/* How soon timing would see each kind of fault just now, going by the two tables. */
#pragma once

#include "probes/watch/pace.h"
#include "probes/watch/rivals.h"
#include "probes/watch/view.h"

/* For an array whose geometry holds. Each round is so long after the one before. */
void coverage_of(const struct runner *runner, const struct rivals *rivals, uint64_t round_ns,
                 struct sight sights[SIGHT_COUNT]);
