/* The kernel as a source: md, LVM, btrfs, ZFS and the RAID class. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"
#include "probes/report/report.h"

/* The source's observe() and cover(). */
void kernel_observe(const struct knowledge *knowledge, struct observations *list);
void kernel_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT]);

/* Whether it would tell of a lost member now. */
bool kernel_knows_health(const struct knowledge *knowledge);

/* Why no timing may run, such as "a scrub is running"; else "". Returns text. */
const char *kernel_pause_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);

/* What is worth telling but is no finding, such as unused slots; else "". Returns text. */
const char *kernel_note_text(const struct topology_state *state, char text[REPORT_TEXT_SIZE]);
