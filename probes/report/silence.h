/* The source that tells when others have stopped: source_lost. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* The source's observe(). */
void silence_observe(const struct knowledge *knowledge, struct observations *list);
