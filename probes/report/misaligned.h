/* Gives words to what does not line up with an array's chunks. */
#pragma once

#include "probes/report/finding.h"
#include "probes/topology/misalignment.h"

/* One finding that lists every fault. False if there is none. */
bool misaligned_finding(const struct alignment *alignment, struct finding *finding);

/* One of its hints, with the remedy. Returns text. */
const char *misaligned_hint_text(const struct alignment *alignment, unsigned index,
                                 char text[FINDING_TEXT_SIZE]);
