/* The failed disks that a repair has taken out of an LVM volume. LVM keeps no record of them. */
#pragma once

#include "probes/topology/state.h"

/* Adds them to a slot table whose entries are filled, while the facts and the memory are still
 * those of the last refresh. former is that refresh's slotless. One is kept until the volume is
 * whole and the disk has left the machine, or until it is a member again. */
void lvm_add_leftovers(const struct roots *roots, const struct slotless *former,
                       unsigned former_count, struct topology_state *state);
