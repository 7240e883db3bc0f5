/* Gives words to what the kernel says of an array. */
#pragma once

#include "probes/report/report.h"
#include "probes/topology/state.h"

/* Makes the list anew, with EVIDENCE_KERNEL. since is not set. */
void kernel_findings(const struct topology_state *state, struct findings *findings);

/* Why no timing may run, such as "a scrub is running"; else "". Returns text. */
const char *kernel_pause_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);

/* What is worth telling but is no finding, such as unused slots; else "". Returns text. */
const char *kernel_note_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);
