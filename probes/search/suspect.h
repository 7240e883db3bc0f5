/* The paper's model-free steps, for a layout that matches no known one: the chunk size from where
 * collisions end, then the chunks of one pattern sorted onto disks. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/search/collide.h"

/* True, with a suspected layout in the estimate, if that passes fresh checks. */
bool suspect_layout(struct collider *collider, uint64_t boundary_bytes, struct estimate *estimate);
