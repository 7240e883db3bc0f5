/* What all batches go through: it aims reads, keeps them out of empty space, wakes flash, and keeps
 * the calibration current. A position is a place on the platters, from 0 to 1. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"
#include "probes/measure/calibration.h"

#define MAX_BATCH_READS 32
/* With more legs to a hidden mirror, their places lie too close for a seek between them to show. */
#define MAX_LEGS 4
#define POSITIONS 64

/* Where reads must go to reach one member, or the legs of one hidden mirror. */
struct aim {
    int target;
    uint64_t start_bytes;
    uint64_t bytes;
    unsigned legs;
    bool headless; /* flash among disks: its instant answers count */

    /* With an estimate: the chunks that these slots serve and, if possible, one that would be
     * rebuilt from the slots beside. */
    const struct estimate *estimate;
    uint64_t slots;
    uint64_t beside;

    /* Else, with a period: the offsets that leave this residue. Else: anywhere. */
    uint64_t period_bytes;
    uint64_t residue_bytes;
};

/* Set the prober, and zero the rest. */
struct sampler {
    struct prober *prober;
    struct calibration calibration;
    int error;              /* of prober_run(). Nothing more is read until the owner clears it */
    double longest_seconds; /* of the reads that met no other traffic; the owner clears it too */
    /* Where within each position to read. One that proves to be empty is drawn again. */
    float anchors[POSITIONS];
};

struct batch {
    size_t count;
    struct device_read reads[MAX_BATCH_READS];
    /* The position of each, or POSITIONS where an instant answer is no sign of empty space. */
    uint8_t positions[MAX_BATCH_READS];
};

/* The most reads of the calibrated size that a batch should hold under the rate cap. */
unsigned sampler_batch_limit(const struct sampler *sampler);

/* Appends a read of the calibrated size, and returns it. Those at one position lie close together.
 */
struct device_read *batch_add(struct batch *batch, struct sampler *sampler, const struct aim *aim,
                              double position);

/* Appends one of a single sector at exactly this position, whose time is of no interest. */
struct device_read *batch_add_nudge(struct batch *batch, struct sampler *sampler,
                                    const struct aim *aim, double position);

/* False after an error. */
bool sampler_run(struct sampler *sampler, struct batch *batch);

/* The time of a read that has run, or 0 if no drive had to work for it. */
double batch_seconds(const struct batch *batch, const struct sampler *sampler, size_t index);

/* Whether the host lost its processor while a batch ran: for longer than the first time while it
 * sent the reads, or than the second while it stamped their ends. */
bool batch_has_pause(const struct batch *batch, double sending_seconds, double reaping_seconds);

/* Whether such a pause was long enough to hide or feign a queue, as it easily is on flash. */
bool batch_was_interrupted(const struct batch *batch, const struct sampler *sampler);

/* Gives the calibration a read of the latest batch that was alone, at a random place. */
void sampler_note_lone(struct sampler *sampler, double seconds);

/* Times such a read, as batch_seconds() does. */
double sampler_time_lone(struct sampler *sampler, const struct aim *aim);

/* Times enough of them, on these of the aims in turn, to replace much of what the calibration has.
 */
void sampler_renew(struct sampler *sampler, const struct aim *aims, uint64_t set);

static inline double sampler_random(struct sampler *sampler)
{
    return rng_unit(&sampler->prober->rng);
}

static inline uint64_t sampler_random_below(struct sampler *sampler, uint64_t bound)
{
    return rng_below(&sampler->prober->rng, bound);
}

static inline uint64_t sampler_now_ns(const struct sampler *sampler)
{
    return clock_now_ns(sampler->prober->device->clock);
}
