#include "systemd/alert/note.h"

#include <stdio.h>
#include <stdlib.h>

#include "probes/util/text.h"

void note(int priority, const char *format, ...)
{
    char line[1024];
    va_list arguments;
    va_start(arguments, format);
    text_vformat(line, sizeof line, format, arguments);
    va_end(arguments);
    if (getenv("JOURNAL_STREAM"))
        fprintf(stderr, "<%d>%s\n", priority, line);
    else
        fprintf(stderr, "sheard-alert: %s\n", line);
}
