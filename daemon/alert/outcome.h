/* The words of an event that closes a finding: how it ended, and what is left to do. */
#pragma once

#include "daemon/state/state.h"

/* Rewrites the summary and the advice of the event's finding. record has what is open now. report
 * is NULL for an array that was not looked at, and note may be NULL. */
void outcome_write(const struct record *record, const struct report *report, const char *note,
                   struct event *event);
