#include "cli/output.h"

#include <string.h>

#include "api/json.h"
#include "probes/util/text.h"

#define LABEL_COLUMNS 16
#define TEXT_SIZE 2048

bool output_refuse(const char *format, ...)
{
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "shearctl: %s\n", text_vformat(text, sizeof(text), format, arguments));
    va_end(arguments);
    return false;
}

/* A word longer than the line stays whole. */
static size_t line_length(const char *text, size_t room)
{
    if (strlen(text) <= room)
        return strlen(text);
    const char *space = memrchr(text, ' ', room + 1);
    return space ? (size_t)(space - text) : strcspn(text, " ");
}

void output_field(FILE *out, const char *label, const char *format, ...)
{
    char text[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    const char *rest = text_vformat(text, sizeof(text), format, arguments);
    va_end(arguments);
    do {
        size_t length = line_length(rest, OUTPUT_COLUMNS - LABEL_COLUMNS);
        fprintf(out, "%-*s %.*s\n", LABEL_COLUMNS - 1, label, (int)length, rest);
        rest += length + strspn(rest + length, " ");
        label = "";
    } while (*rest);
}

bool output_json(json_t *json)
{
    if (!json)
        return output_refuse("out of memory");
    json_dumpf(json, stdout, JSON_FOR_PEOPLE);
    putchar('\n');
    json_decref(json);
    return true;
}

json_t *output_figure(double figure)
{
    return figure > 0 ? json_from_number(figure) : json_null();
}

json_t *output_count(uint64_t count)
{
    return count ? json_integer((json_int_t)count) : json_null();
}

json_t *output_text(const char *text)
{
    return json_from_text(text[0] ? text : NULL);
}
