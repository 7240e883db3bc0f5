/* The JSON documents that cover all arrays. Each is a new reference, or NULL if memory ran out. */
#pragma once

#include "api/source.h"

#include <jansson.h>

/* The worst of the arrays' statuses; STATUS_UNKNOWN if there is no array. */
enum status overview_status(const struct source *source);

json_t *overview_health(const struct source *source);
json_t *overview_arrays(const struct source *source);

/* The newest events, of the array with this name or, given NULL, of all. */
json_t *overview_events(const struct source *source, const char *array, size_t limit);

/* What the status page draws. */
json_t *overview_page(const struct source *source);
