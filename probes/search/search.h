/* Finds the geometry of a device from timing alone. */
#pragma once

#include "probes/measure/calibrate.h"
#include "probes/topology/facts.h"

/* What is tried first, and gets no other favour. All zero for none. */
struct search_hints {
    struct hints sysfs;
    struct geometry expected;
    bool unlisted; /* the best known layout has not held up, so look for another kind */
};

struct search_result {
    enum obstacle obstacle;
    struct estimate estimate; /* count is 0 unless there was no obstacle */
    uint64_t suspect_slots;   /* of the first candidate: they seemed dead */
};

/* Finds the array as it was built: a dead, slow or shared member does not change the answer. Leaves
 * the sampler calibrated. Fails only as prober_run() does, or with -ENOMEM. */
int search_geometry(struct sampler *sampler, const struct search_hints *hints,
                    struct search_result *result);

/* The same where part of the geometry is certain: no layout that contradicts it is tried. */
int search_geometry_among(struct sampler *sampler, const struct search_hints *hints,
                          const struct declared *allowed, struct search_result *result);
