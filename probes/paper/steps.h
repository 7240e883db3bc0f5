/* The steps of shear_run(), and the timed batches that they share. Each step fills in its part of
 * the result, or leaves that 0 and gives the reason. */
#pragma once

#include "probes/paper/result.h"

/* Reads on two disks take 0.5 of the time that they take on one, by the paper. With drives that
 * reorder it is 0.65, and 0.75 where the two chunks share one of their mirrors. */
#define SHEAR_PARALLEL_BELOW 0.87

struct shear {
    struct prober *prober;
    struct shear_options options;
    struct shear_result *result;
};

/* The times of repeated batches. */
struct trials {
    unsigned count;
    double sum;
};

static inline void trials_add(struct trials *trials, double value)
{
    trials->count++;
    trials->sum += value;
}

static inline double trials_mean(const struct trials *trials)
{
    return trials->sum / trials->count;
}

/* Adds count trials. Each divides the device into segments of this size and reads from random ones,
 * half of them at offset a and half at offset b. */
int shear_time(struct shear *shear, uint64_t segment_bytes, uint64_t a_bytes, uint64_t b_bytes,
               unsigned count, struct trials *trials);

/* Sets the outcome and its reason. Returns 0, since this is no error. */
int shear_give_up(struct shear *shear, const char *format, ...) PRINTF_LIKE(2, 3);

int shear_find_pattern(struct shear *shear);
int shear_find_boundaries(struct shear *shear);
int shear_find_layout(struct shear *shear);

/* From the layout to the estimate and the fit. */
void shear_match(struct shear_result *result);
