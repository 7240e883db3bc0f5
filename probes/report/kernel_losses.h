/* What the kernel says of members that are lost, and of the drives that they leave behind. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* Adds degraded and drive_failed, where they are present. */
void kernel_observe_losses(const struct topology_state *state, struct observations *list);

/* Whether it had spares, and has needed them all. */
bool kernel_lacks_spares(const struct topology_state *state);

/* The command that gives an md array a new disk. Returns text. */
const char *kernel_md_add_text(const struct topology_state *state, char text[FINDING_TEXT_SIZE]);
