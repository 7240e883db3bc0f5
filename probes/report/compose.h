/* Puts all that is known of an array into one report, for the daemon and for a scan alike. Pure. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/report.h"

/* since is set only in findings that rest on earlier claims alone. */
void compose_report(const struct knowledge *knowledge, struct report *report);

/* Marks the last report of an array that we lack the memory to look at. */
void compose_unread(struct report *report);

/* For an array that nothing looks at: STATUS_UNKNOWN, and why. */
void compose_unwatched(const char *reason, struct report *report);
