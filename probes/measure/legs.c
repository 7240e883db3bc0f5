#include "probes/measure/legs.h"

#include <math.h>

#define ZONE_WIDTH 0.04

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots,
                 enum legs_batch batch, struct legs_times *times)
{
    struct device_read reads[LEGS_MAX];
    unsigned legs = batch == LEGS_ALONE ? 1 : slots_count(slots);
    for (unsigned leg = 0; leg < legs; leg++) {
        double centre = batch == LEGS_SPREAD ? (double)leg / (legs - 1) : 0.5;
        reads[leg] =
            columns_read(columns, prober, slots, position_near(prober, centre, ZONE_WIDTH));
    }
    int r = prober_run(prober, reads, legs);
    if (r < 0)
        return r;

    double first = INFINITY, last = 0;
    times->first_seconds = INFINITY;
    for (unsigned leg = 0; leg < legs; leg++) {
        first = fmin(first, ns_to_seconds(reads[leg].end_ns));
        last = fmax(last, ns_to_seconds(reads[leg].end_ns));
        times->first_seconds = fmin(times->first_seconds, device_read_seconds(&reads[leg]));
    }
    times->gap_seconds = last - first;
    return 0;
}
