/* What md does by itself on an array: scrubs, resyncs, rebuilds and reshapes. */
#pragma once

#include "probes/topology/state.h"

/* What md is doing on this device, which need not be of md. Without progress. */
struct activity md_activity(const struct roots *roots, const char *name);

/* Sets the activity and the last scrub of a running array whose slot table has been read. */
void md_read_sync(const struct roots *roots, const char *name, struct topology_state *state);
