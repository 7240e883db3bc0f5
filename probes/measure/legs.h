/* The mirror probe: as many reads at once as a mirror set has legs. With every leg at work they end
 * at about the same time, wherever they lie. With one lost, some disk must serve two of them, and
 * the gap between their ends is at least the seek from one to the other. */
#pragma once

#include "probes/measure/columns.h"

/* With more legs the reads lie too close for the seek between them to show. */
#define LEGS_MAX 4

enum legs_batch {
    LEGS_SPREAD, /* over the platters */
    LEGS_CLOSE,  /* side by side */
    LEGS_ALONE,  /* one read, at the same place */
};

struct legs_times {
    double first_seconds; /* of the quickest read */
    double gap_seconds;   /* from the first end to the last */
};

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots,
                 enum legs_batch batch, struct legs_times *times);
