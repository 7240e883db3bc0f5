/* What a controller says of itself, its battery and its write cache. */
#pragma once

#include "probes/report/inventory.h"
#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* For a volume whose report is current: controller_problem and write_cache_off. */
void card_observe(const struct inventory *inventory, struct observations *list);
