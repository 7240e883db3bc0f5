/* The mirror probe: a batch that reads in as many distant zones as a mirror set has legs. With
 * every leg at work, each serves one zone. With one lost, some disk must serve two and seek in
 * between: the batch cannot end early, and reads in those zones cannot end at about the same time.
 */
#pragma once

#include "probes/measure/columns.h"

/* With more legs the zones lie too close for the seek between them to show. */
#define LEGS_MAX 4

enum legs_batch {
    LEGS_SPREAD, /* one read in each zone, always in the same order */
    LEGS_DEEP,   /* several, so that legs overlap even if one starts late */
    LEGS_CLOSE,  /* one read for each leg, side by side */
    LEGS_ALONE,  /* one read, at the same place */
};

struct legs_times {
    double first_seconds; /* of the quickest read */
    double total_seconds;
    double gap_seconds; /* the shortest stretch in which a read of every zone ended */
    bool tied;          /* two reads ended at the same instant, so the path may hold them back */
};

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots,
                 enum legs_batch batch, struct legs_times *times);

/* Sends several reads to one end of a two-way set, and after the delay one to the other. One quiet
 * disk serves that last. A second leg lets it overtake, even one that is slow or busy. */
int legs_overtake(struct prober *prober, const struct columns *columns, uint64_t slots,
                  double delay_seconds, bool *overtook);
