/* Reads that have failed. They stay a finding until the very same places can be read again. */
#pragma once

#include "probes/watch/model.h"

/* All zero at first. */
struct failures {
    /* The latest of each member and, last, of the array. Its size is 0 where none is known. */
    struct device_read reads[MAX_SLOTS + 1];
    bool in_this_round;
    unsigned clean_rounds;
};

/* Takes a failed read off the sampler, which can then go on. */
void failures_note(struct failures *failures, struct array_model *model, struct sampler *sampler);

void failures_retry(struct failures *failures, struct array_model *model, struct sampler *sampler);
void failures_end_round(struct failures *failures, struct array_model *model);
