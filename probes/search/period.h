/* The first step: the distance at which reads always meet on one drive. */
#pragma once

#include "probes/search/query.h"

enum period_scope {
    PERIODS_USUAL, /* of chunks that are powers of two; gives up early */
    PERIODS_ALL,
};

/* The length of the pattern; search_unit_bytes() if all reads meet; 0 if it found neither. *signal
 * is set if some distance stood out. */
uint64_t period_find(struct search *search, enum period_scope scope, bool *signal);

/* After all reads have seemed to meet on a mirror. Striped mirrors let some victims past. So do
 * short seeks, but also those on the blockers' own drives. */
bool period_is_everywhere(struct search *search);
