/* What reads can tell of a geometry, and what they cannot tell apart. */
#pragma once

#include "probes/search/hypotheses.h"

/* Sets of slots. */
struct damage {
    uint64_t lost;
    uint64_t shared; /* on one drive */
    /* Lost only at the inner end, where the victims are: a spare holds the outer half. */
    uint64_t rebuilding;
};

enum prediction likeness_predict(const struct geometry *geometry, struct damage damage,
                                 const struct query *query);

/* A query on which two whole arrays differ, the first from this offset on; false if they read
 * alike. Both patterns divide the period. */
bool likeness_tell_apart(const struct geometry *a, const struct geometry *b, uint64_t period_bytes,
                         uint64_t from_bytes, struct query *query);
