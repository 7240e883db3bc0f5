/* Learns the members' baselines, and decides when the result is fit to keep. */
#pragma once

#include "probes/watch/belief.h"

/* Whether a member lacks a baseline for reads of the calibrated size, or its second comparison. */
bool learning_wanted(const struct watch *watch);

/* One of the few rounds that it takes. The last of a pass starts a test of each newcomer that
 * stands out. */
void learning_round(struct watch *watch);

/* Saves the baseline once nothing is in doubt, and the array is healthy or accepted. */
void learning_keep(struct watch *watch);
