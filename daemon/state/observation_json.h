/* The observations behind an open finding, as the state file has them. */
#pragma once

#include <jansson.h>

#include "probes/report/finding.h"

/* A new reference, or NULL if memory ran out. */
json_t *claims_to_json(const struct finding *finding);

/* Into a finding that is otherwise whole. json is NULL in the state of a release that saved only
 * findings, and the claims are then derived from that. False if it is damaged. */
bool claims_from_json(json_t *json, struct finding *finding);
