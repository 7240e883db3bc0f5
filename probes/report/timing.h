/* Gives words to what a watch believes. */
#pragma once

#include "probes/report/report.h"
#include "probes/watch/watch.h"

/* Why timing cannot tell, as a sentence; "" for none. */
const char *report_obstacle_text(enum obstacle obstacle);

/* What timing has found. The status is STATUS_UNKNOWN only if the facts cannot vouch either. */
void report_from_watch(const struct watch *watch, struct report *report);

/* Before the first round: hands the watch the findings that were open, by their kind and slots.
 * Those with timing evidence stay open until timing refutes them. */
void report_restore_watch(struct watch *watch, const struct findings *open);
