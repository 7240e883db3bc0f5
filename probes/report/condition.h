/* What the kernel says of an array's faults other than a lost or shared member. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* Adds failed, spare_failed, inconsistent, data_errors and member_errors, where they are present.
 */
void condition_observe(const struct knowledge *knowledge, struct observations *list);
