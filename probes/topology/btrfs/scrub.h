/* Recognises a btrfs scrub, of which only root is told, by its traces. */
#pragma once

#include "probes/topology/btrfs/look.h"
#include "probes/topology/state.h"

/* Call it at each refresh, with the bad copies that btrfs has counted in all. True while a scrub
 * runs. Sets state->btrfs.scrubbed. */
bool btrfs_follow_scrub(const struct btrfs_look *look, uint64_t bad_copies,
                        struct topology_state *state);

/* For when a balance or a replace has left the same traces. */
void btrfs_forget_scrub(struct topology_state *state);
