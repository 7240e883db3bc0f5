/* Drives that are expected to fail: SMART as a source, and the same from a controller. */
#pragma once

#include "probes/report/inventory.h"
#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* The observe() and cover() of SMART. */
void failing_observe_smart(const struct knowledge *knowledge, struct observations *list);
void failing_cover_smart(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);

void failing_observe_controller(const struct knowledge *knowledge, struct observations *list);

/* Whether SMART has lately told of any of its drives. */
bool failing_hears_smart(const struct inventory *inventory, int64_t now);
