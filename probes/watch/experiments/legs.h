/* The experiments that count the drives under a column that is read through the array. */
#pragma once

#include "probes/infer/queueing.h"
#include "probes/watch/experiments/runner.h"

bool legs_are_hidden(const struct runner *runner, const struct change *change);
bool legs_have_peers(const struct runner *runner, const struct change *change);
bool legs_are_two(const struct runner *runner, const struct change *change);
bool legs_are_left_alone(const struct runner *runner, const struct change *change);
bool legs_may_spread(const struct runner *runner, const struct change *change);
bool legs_others_may_spread(const struct runner *runner, const struct change *change);

/* Whether something often keeps the legs of whole mirrors from working side by side. */
bool legs_are_hindered(const struct runner *runner);
/* Whether it nearly always does, so that a lost leg would not stand out. */
bool legs_are_hidden_by_load(const struct runner *runner);

sample_fn legs_prove_fewer, legs_refute_fewer, legs_prove_peers_whole, legs_prove_inner_fewer,
    legs_refute_inner_fewer, legs_prove_seeks, legs_refute_seeks, legs_prove_spread,
    legs_prove_others_spread;

void legs_screen(struct runner *runner, struct clues *clues);
void legs_screen_inner(struct runner *runner, struct clues *clues);
void legs_screen_seeks(struct runner *runner, struct clues *clues);

/* False on flash, and on a path that holds most reports back until the drive has no more to do. */
bool legs_show_in_bursts(const struct runner *runner);

/* Counts a burst that timed a mirror's two legs towards their proof. */
void legs_note_burst(struct runner *runner, unsigned column, const struct legs_times *times);
