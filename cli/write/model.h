/* What a geometry predicts for the write trials, and how far off that is. Pure functions. */
#pragma once

#include "cli/write/trials.h"

/* A geometry, with what reads cannot tell of it. */
struct model {
    struct geometry geometry;
    /* Parity is computed from the other data where that takes no more reads, as md does it.
     * Otherwise always from the old data and parity. */
    bool reconstructs;
    bool balances_poorly; /* between mirrors, as md does when it goes by head position */
};

/* The index-th model of a geometry; false past the last. */
bool model_of(const struct geometry *geometry, unsigned index, struct model *model);

/* The number of chunks after which the members that a write touches repeat. */
uint64_t model_write_period(const struct model *model);

/* Whether writes at both offsets together load some member more than writes at the first alone. */
bool model_writes_meet(const struct model *model, uint64_t a_bytes, uint64_t b_bytes);

/* The sum of the trials' squared deviations from the model, each in units of its usual size.
 * *plausible is false if the ratio or the layout is too far off for any array of this kind. */
double model_deviance(const struct model *model, const struct write_trials *trials,
                      bool *plausible);
