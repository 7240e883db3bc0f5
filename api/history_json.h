/* An array's history as JSON. history may be NULL. Each is a new reference, or NULL if memory ran
 * out. */
#pragma once

#include "api/history.h"
#include "api/json.h"

/* Every point, as docs/openapi.yaml describes. */
json_t *json_from_history(const struct snapshot *array, const struct array_history *history);

/* What the page draws: {"start", "end", "step_seconds", "seconds"}, with a short row for each slot,
 * on the finest scale that reaches back to the first round. Null if there has been none. */
json_t *json_from_trend(const struct array_history *history);
