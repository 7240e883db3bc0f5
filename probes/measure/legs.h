/* The mirror probe: a batch that reads in as many distant zones as a mirror set has legs. With
 * every leg at work, reads in all the zones can end at about the same time. With one lost they
 * cannot: some disk must serve two zones, and seek from one to the other in between. */
#pragma once

#include "probes/measure/columns.h"

/* With more legs the zones lie too close for the seek between them to show. */
#define LEGS_MAX 4

enum legs_batch {
    LEGS_SPREAD, /* one read in each zone */
    LEGS_DEEP,   /* several, so that legs overlap even if one starts late */
    LEGS_CLOSE,  /* one read for each leg, side by side */
    LEGS_ALONE,  /* one read, at the same place */
};

struct legs_times {
    double first_seconds; /* of the quickest read */
    double gap_seconds;   /* the shortest stretch in which a read of every zone ended */
};

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots,
                 enum legs_batch batch, struct legs_times *times);
