/* Gives words to what a watch believes. */
#pragma once

#include "probes/report/report.h"

struct watch;

/* What timing has found. The status is STATUS_UNKNOWN only if the facts cannot vouch either. */
void report_from_watch(const struct watch *watch, struct report *report);

/* Before the first round: hands the watch the findings that were open, by their kind and slots.
 * Those with timing evidence stay open until timing refutes them. */
void report_restore_watch(struct watch *watch, const struct findings *open);
