/* The mirror probe: as many reads at once as a mirror set has legs. With every leg at work they end
 * at about the same time, wherever they lie. With one lost, some disk must serve two of them, and
 * the gap between their ends is at least the seek from one to the other. */
#pragma once

#include "probes/measure/columns.h"

/* With more legs the reads lie too close for the seek between them to show. */
#define LEGS_MAX 4

/* Runs one batch with the reads spread over the platters, or side by side. *gap_seconds gets the
 * time from the first end to the last, or a negative value if a cache answered. */
int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots, bool spread,
                 double *gap_seconds);
