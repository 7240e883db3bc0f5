#include "daemon/array/headline.h"

#include <string.h>

#include "probes/util/text.h"

PRINTF_LIKE(2, 3) static void append(char line[HEADLINE_SIZE], const char *format, ...)
{
    size_t used = strlen(line);
    va_list arguments;
    va_start(arguments, format);
    text_vformat(line + used, HEADLINE_SIZE - used, format, arguments);
    va_end(arguments);
}

static void append_counts(const struct roster *roster, char line[HEADLINE_SIZE])
{
    size_t counts[STATUS_COUNT] = {0};
    for (size_t i = 0; i < roster->count; i++)
        counts[array_snapshot(roster->arrays[i])->report.status]++;
    append(line, "Watching %zu array%s", roster->count, roster->count == 1 ? "" : "s");
    const char *separator = ":";
    for (unsigned status = 0; status < STATUS_COUNT; status++) {
        if (counts[status]) {
            append(line, "%s %zu %s", separator, counts[status], status_name((enum status)status));
            separator = ",";
        }
    }
    append(line, ".");
}

void headline_write(const struct roster *roster, const char *problem, char line[HEADLINE_SIZE])
{
    const struct finding *worst = NULL;
    const char *name = NULL;
    unsigned count = 0;
    for (size_t i = 0; i < roster->count; i++) {
        const struct snapshot *snapshot = array_snapshot(roster->arrays[i]);
        for (unsigned j = 0; j < snapshot->report.findings.count; j++, count++) {
            const struct finding *finding = &snapshot->report.findings.items[j];
            if (!worst || finding->severity > worst->severity) {
                worst = finding;
                name = snapshot->name;
            }
        }
    }
    line[0] = '\0';
    if (worst)
        append(line, "%s: %s: %s: %s", status_name(worst->severity), name,
               finding_kind_name(worst->kind), worst->summary);
    else
        append_counts(roster, line);
    if (count > 1)
        append(line, " (%u more; see shearctl status)", count - 1);
    if (problem)
        append(line, " %s", problem);
}
