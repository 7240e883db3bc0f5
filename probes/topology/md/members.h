/* The dev-* folders of an md array: members, spares, replacements and journals. */
#pragma once

#include "probes/topology/state.h"

/* Makes the slot table of a running array anew, with at least count slots. The state's geometry is
 * already set. */
void md_read_members(const struct roots *roots, const char *name, unsigned count,
                     struct topology_state *state);
