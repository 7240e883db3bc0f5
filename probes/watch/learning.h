/* Learns the members' baselines, and decides when the result is fit to keep. */
#pragma once

#include "probes/watch/rivals.h"

/* All zero at first. */
struct learning {
    unsigned rounds;
    struct sum seconds[2][MAX_SLOTS]; /* of each column, with seeks and without */
    struct sum unevenness[MAX_SLOTS];
    uint64_t stood_out, relearned; /* columns */
    bool learned;
    bool tolerates_unlike;
};

/* Whether a member lacks a baseline for reads of the calibrated size. */
bool learning_wanted(const struct runner *runner);

/* One of the few rounds that it takes, or all at once for a single look. The last suspects each
 * newcomer that stands out. Returns the share that is done. */
double learning_round(struct learning *learning, struct array_model *model, struct runner *runner,
                      struct rivals *rivals, bool once);

/* Saves the baseline once nothing is in doubt, and the array is healthy or accepted. */
void learning_keep(struct learning *learning, struct array_model *model,
                   const struct runner *runner);
