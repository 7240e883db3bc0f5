/* What sets groups of disks apart in the words of a report. */
#pragma once

#include "probes/report/observation.h"
#include "probes/report/report.h"
#include "probes/topology/state.h"

/* Adds what only a pool can have: a lost cache device, and data that a scrub could not repair. */
void group_observe(const struct topology_state *state, struct observations *list);

/* Why a pool's devices are not known, for PAUSE_UNLISTED. Returns text. */
const char *group_unlisted_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);

/* Adds to a note what is amiss with the pool's own word, if anything. */
void group_add_note(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);
