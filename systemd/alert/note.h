/* The alert runner's log: standard error, which systemd connects to the journal. */
#pragma once

#include <syslog.h>

#include "probes/util/basics.h"

/* One printable line, whatever the arguments hold. priority is one of syslog's. */
void note(int priority, const char *format, ...) PRINTF_LIKE(2, 3);
