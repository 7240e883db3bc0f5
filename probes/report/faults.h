/* Timing as a source: its faults as observations, with what is wrong, how we know and what to do.
 */
#pragma once

#include "probes/report/observation.h"
#include "probes/report/timing.h"

/* The source's observe(). */
void faults_observe(const struct knowledge *knowledge, struct observations *list);

/* Adds a saved claim, if it is timing's, to what a new watch starts from. */
void faults_resume(enum finding_kind kind, const struct source_claim *claim, struct faults *faults,
                   struct read_errors *errors);
