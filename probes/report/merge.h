/* One fault is one finding, however many ways it was seen. */
#pragma once

#include "probes/report/finding.h"

unsigned finding_shared_slots(const struct finding *a, const struct finding *b);

/* Of one kind, and sharing a slot unless one of them names none. */
bool finding_same_fault(const struct finding *a, const struct finding *b);

/* The first that is the same fault, or NULL. */
const struct finding *findings_find(const struct findings *findings, const struct finding *finding);

/* Adds the finding, or joins its evidence and summary to those of the same fault, whose slots and
 * advice stand. So the surest source goes first, and each is merged once. */
void findings_merge(struct findings *findings, const struct finding *finding);
