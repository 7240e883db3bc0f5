/* Finds the geometry of a device from timing alone. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"

#define SEARCH_REASON_SIZE 256

enum search_outcome {
    SEARCH_FOUND,        /* confirmed on fresh reads */
    SEARCH_BUSY,         /* other traffic drowns the signal; try again later */
    SEARCH_NO_SIGNAL,    /* flash, a cache, unwritten space or too small a device */
    SEARCH_INCONCLUSIVE, /* there is a signal, but nothing could be confirmed */
};

struct search_result {
    enum search_outcome outcome;
    struct estimate estimate;        /* count is 0 unless the outcome is SEARCH_FOUND */
    char reason[SEARCH_REASON_SIZE]; /* a sentence for the admin, unless found */
};

/* Finds the array as it was built: a dead, slow or shared member does not change the answer.
 * hint, unless NULL, is tried first and gets no other favour. Fails only as prober_run() does, or
 * with -ENOMEM. */
int search_geometry(struct prober *prober, const struct geometry *hint,
                    struct search_result *result);
