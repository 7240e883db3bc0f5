/* How btrfs keeps its chunks, and whether some are kept less safely than the rest. */
#pragma once

#include "probes/topology/btrfs/look.h"
#include "probes/topology/state.h"

/* Returns the losses that the file system is meant to survive, and sets what the condition says of
 * weak chunks. */
unsigned btrfs_read_profiles(const struct btrfs_look *look, struct btrfs_condition *condition);
