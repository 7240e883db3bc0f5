/* What the loss of some members does to an array's data, by the kernel's word. */
#pragma once

#include "probes/topology/state.h"

bool level_is_redundant(enum level level);

uint64_t slots_not_in_sync(const struct slot_table *table);

/* Whether data would be out of reach without these. */
bool redundancy_loses_data(const struct topology_state *state, uint64_t slots);

/* Whether some is out of reach now. */
bool redundancy_is_exceeded(const struct topology_state *state);
