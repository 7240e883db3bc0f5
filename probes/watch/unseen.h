/* Traffic that no counter shows, from another partition or host, may keep one member busy and make
 * it seem slow. It gives itself away by moving the head: near reads then take as long as far ones.
 */
#pragma once

#include "probes/watch/rig.h"

/* -ENODATA if such traffic could explain the slot's far reads of this length. */
int unseen_check(struct rig *rig, unsigned slot, unsigned peer, double far_seconds);
