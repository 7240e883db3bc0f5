/* Messages for the admin, on stderr and in the journal. Each is one line of printable text. */
#pragma once

#include <syslog.h>

#include "api/snapshot.h"

void log_line(int priority, const char *format, ...) PRINTF_LIKE(2, 3);

/* One entry with its fields in the journal, if asked; on stderr unless that would double it. */
void log_event(const struct event *event, bool to_journal);
