#include "probes/measure/legs.h"

#include <math.h>

#define ZONE_WIDTH 0.04

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots, bool spread,
                 double *gap_seconds)
{
    struct device_read reads[LEGS_MAX];
    unsigned legs = slots_count(slots);
    for (unsigned leg = 0; leg < legs; leg++) {
        double centre = spread ? (double)leg / (legs - 1) : 0.5;
        reads[leg] =
            columns_read(columns, prober, slots, position_near(prober, centre, ZONE_WIDTH));
    }
    int r = prober_run(prober, reads, legs);
    if (r < 0)
        return r;

    double first = INFINITY, last = 0, quickest = INFINITY;
    for (unsigned leg = 0; leg < legs; leg++) {
        first = fmin(first, ns_to_seconds(reads[leg].end_ns));
        last = fmax(last, ns_to_seconds(reads[leg].end_ns));
        quickest = fmin(quickest, device_read_seconds(&reads[leg]));
    }
    *gap_seconds = quickest > INSTANT_SECONDS ? last - first : -1;
    return 0;
}
