/* Gives words to what does not line up with an array's chunks. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* The source's observe(). */
void misaligned_observe(const struct knowledge *knowledge, struct observations *list);

/* One finding that lists every fault. False if there is none. */
bool misaligned_finding(const struct alignment *alignment, struct finding *finding);

/* One of its hints, with the remedy. Returns text. */
const char *misaligned_hint_text(const struct alignment *alignment, unsigned index,
                                 char text[FINDING_TEXT_SIZE]);
