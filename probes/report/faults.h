/* Timing's faults as findings: what is wrong, where, how we know, and what to do. */
#pragma once

#include "probes/report/finding.h"
#include "probes/watch/view.h"

void faults_to_findings(const struct watch_view *view, struct findings *findings);

/* The reverse, by the kind and the slots of those that have timing as their evidence. */
void faults_from_findings(const struct findings *findings, struct faults *faults,
                          struct read_errors *errors);
