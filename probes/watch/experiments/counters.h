/* The experiments that cost no read, since they only look at the I/O counters. */
#pragma once

#include "probes/watch/experiments/runner.h"

/* Only where the array is too busy for reads. */
bool counters_decide_alone(const struct runner *runner, const struct change *change);
bool counters_show_writes(const struct runner *runner, const struct change *change);

/* Whether the load is so heavy that slow writes could be those of a full cache. */
bool counters_may_fill_cache(const struct runner *runner);

sample_fn counters_prove_overworked, counters_refute_overworked, counters_prove_write_through,
    counters_refute_write_through;

void counters_screen_members(struct runner *runner, struct clues *clues);
void counters_screen_writes(struct runner *runner, struct clues *clues);

/* What the latest writes took, if a cache must have acknowledged them; else 0. */
double counters_cached_write_seconds(const struct runner *runner);
