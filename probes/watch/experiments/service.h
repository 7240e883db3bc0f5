/* The experiments that compare how long members take over a read. */
#pragma once

#include "probes/watch/experiments/sweep.h"

/* Drives of one class from different makers differ by less, and so do members beside unequal loads.
 */
#define SLOW_MARGIN 1.14

bool service_is_comparable(const struct runner *runner, const struct change *change);
bool service_has_peers(const struct runner *runner, const struct change *change);
bool service_needs_bursts(const struct runner *runner, const struct change *change);
bool service_has_legs(const struct runner *runner, const struct change *change);

sample_fn service_prove, service_refute, service_prove_by_bursts, service_prove_uneven,
    service_refute_uneven, service_prove_retries, service_refute_retries;

/* Times every member a little. That also renews the latencies that are reported. */
void service_screen(struct runner *runner, struct clues *clues);

/* How much slower than its peers a column may be taken to be. */
double service_expected_ratio(const struct array_model *model, unsigned column, uint64_t peers,
                              enum service_shape shape);
