/* From the write trials to the level: which of the geometries that read alike also write as the
 * device did. Pure functions. */
#pragma once

#include "cli/write/trials.h"

/* Picks two chunks whose writes meet under the likeliest candidate and not under its rivals, or the
 * other way round. False if no rival is left that such a pair could refute, or if the pairs repeat
 * only after more than max_period chunks. */
bool level_next_contrast(const struct write_trials *trials, const struct estimate *estimate,
                         uint64_t max_period, struct rng *rng, struct write_trial *contrast);

/* The data chunks to a stripe under the candidates that are not yet refuted, likeliest first and
 * each once. Returns their count, which is 0 if the width could not tell those apart. */
unsigned level_open_widths(const struct write_trials *trials, const struct estimate *estimate,
                           unsigned widths[MAX_CANDIDATES]);

/* Leaves the candidates that fit about as well as the best, in their order. False, with the
 * estimate unchanged, if none fits. */
bool level_narrow(const struct write_trials *trials, struct estimate *estimate);
