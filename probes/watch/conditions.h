/* What others do with the array. That decides which experiments are usable, and whether the array
 * is probed at all. */
#pragma once

#include "probes/measure/calibrate.h"
#include "probes/measure/meter.h"
#include "probes/watch/model.h"

/* For so many rounds the latest word on an array still stands. */
#define ROUNDS_TO_STALE 3

/* All zero at first. */
struct conditions {
    struct meter meter, member_meters[MAX_SLOTS];
    struct workload members[MAX_SLOTS];    /* since the look before */
    double requests_per_second[MAX_SLOTS]; /* over the latest seconds at least */
    /* Of the array, over as many looks as it took to count enough writes. Not known between. */
    struct workload writing;

    uint64_t looked_ns, busy_until_ns; /* quiet holds from one look at the counters to the next */
    bool was_quiet;
    bool is_light;             /* the members' own counters show a light load at most */
    bool streaming;            /* others' requests are large */
    unsigned noisy_rounds;     /* in a row, in which lone reads scattered too much */
    unsigned saturated_rounds; /* likewise, without a read */
};

/* Reads the counters of the array and of its members. True if others have used the array. */
bool conditions_look(struct conditions *conditions, const struct array_model *model,
                     struct sampler *sampler);

/* Whether the counters show that others leave the drives alone. */
static inline bool conditions_are_quiet(const struct conditions *conditions)
{
    return conditions->looked_ns >= conditions->busy_until_ns;
}

static inline bool conditions_stream(const struct conditions *conditions)
{
    return conditions->streaming && !conditions_are_quiet(conditions);
}

/* A batch has met other traffic. */
void conditions_note_traffic(struct conditions *conditions, const struct sampler *sampler);

/* Times a few lone reads, which keep the calibration in step with the load. */
void conditions_follow_load(struct conditions *conditions, const struct array_model *model,
                            struct sampler *sampler);

/* Where there are counters, it asks only them, so a saturated array gets no read. */
bool conditions_saturate(struct conditions *conditions, const struct array_model *model,
                         struct sampler *sampler);
