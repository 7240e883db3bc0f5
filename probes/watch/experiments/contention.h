/* The experiments that show which columns wait for each other. */
#pragma once

#include "probes/watch/experiments/runner.h"

/* Whether a victim behind blockers can be told from a lone read just now. */
bool contention_shows(const struct runner *runner, const struct change *change);
bool contention_has_others(const struct runner *runner, const struct change *change);
bool contention_has_pair(const struct runner *runner, const struct change *change);
bool contention_has_rest(const struct runner *runner, const struct change *change);

/* Blocking one leg of a mirror sends others' reads to the next, where they hold up the victim. */
bool contention_diverts(const struct array_model *model, unsigned blocker);

sample_fn contention_prove, contention_refute, contention_prove_own_blockers,
    contention_prove_others_apart, contention_prove_others_meet, contention_prove_rest_apart;

/* Those of these columns that seem to wait for this one. */
uint64_t contention_survey(struct runner *runner, unsigned column, uint64_t among);

/* Blocks one column, with all as victims, and follows up the surprises. True if one has lasted. */
bool contention_screen_column(struct runner *runner, unsigned blocker, struct clues *clues);

/* Blocks one column of each span or, to be thorough, every column. */
void contention_screen(struct runner *runner, struct clues *clues);
