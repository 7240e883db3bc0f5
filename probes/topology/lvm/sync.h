/* What LVM does by itself on a volume, as far as its superblocks and its counters show. */
#pragma once

#include "probes/topology/state.h"

/* Sets the activity of a volume whose slot table has been read. layer has the volume's table. */
void lvm_read_sync(const struct roots *roots, const char *layer, struct topology_state *state);
