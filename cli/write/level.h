/* From the write trials to the level: which of the geometries that read alike also write as the
 * device did. Pure functions. */
#pragma once

#include "cli/write/trials.h"

/* How far the trials are from what a geometry predicts, as logarithms of time. */
struct level_error {
    double ratio;  /* of writes against reads; above 0 if writes were slower than predicted */
    double layout; /* root mean square among the pairs of chunks */
};

struct level_error level_error_of(const struct write_trials *trials,
                                  const struct geometry *geometry);

/* Leaves the candidates that fit about as well as the best, in their order. False, with the
 * estimate unchanged, if none fits. */
bool level_narrow(const struct write_trials *trials, struct estimate *estimate);
