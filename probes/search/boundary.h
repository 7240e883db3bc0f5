/* Finds one chunk boundary, to the sector. */
#pragma once

#include "probes/search/collide.h"

/* True with an offset in the pattern at which the disk changes. share is the part of their disks
 * that two different chunks may have in common: 0, except in some mirrors. */
bool boundary_find(struct collider *collider, double share, uint64_t *boundary_bytes);
