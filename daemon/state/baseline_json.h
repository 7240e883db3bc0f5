/* A baseline as the state file holds it. */
#pragma once

#include <jansson.h>

#include "probes/watch/baseline.h"

/* A new reference; NULL if memory ran out, or if baseline_from_json() would refuse the result. */
json_t *baseline_to_json(const struct baseline *baseline);

/* False unless every value is one that the watcher can safely work with. */
bool baseline_from_json(json_t *json, struct baseline *baseline);
