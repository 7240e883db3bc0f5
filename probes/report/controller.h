/* A RAID controller's own report as a source. */
#pragma once

#include "probes/report/inventory.h"
#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* The source's observe() and cover(). */
void controller_observe(const struct knowledge *knowledge, struct observations *list);
void controller_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);
