#include "api/exposition.h"

#include "probes/util/text.h"

#include <math.h>
#include <stdio.h>

void exposition_family(struct buffer *out, const char *name, const char *type, const char *help)
{
    const char *const parts[] = {"# HELP ", name, " ", help, "\n# TYPE ", name, " ", type, "\n"};
    for (size_t i = 0; i < COUNT_OF(parts); i++)
        buffer_add(out, parts[i]);
}

/* What stands for the byte at text, or NULL, with *length, if its character stands for itself. */
static const char *escape(const char *text, size_t *length)
{
    switch (*text) {
    case '\\':
        return "\\\\";
    case '"':
        return "\\\"";
    case '\n':
        return "\\n";
    default:
        *length = (unsigned char)*text < 0x80 ? 1 : text_char_bytes(text);
        return *length ? NULL : UTF8_REPLACEMENT;
    }
}

static void add_escaped(struct buffer *out, const char *text)
{
    const char *plain = text;
    while (*text) {
        size_t length = 0;
        const char *escaped = escape(text, &length);
        if (escaped) {
            buffer_add_bytes(out, plain, (size_t)(text - plain));
            buffer_add(out, escaped);
            plain = ++text;
        } else {
            text += length;
        }
    }
    buffer_add_bytes(out, plain, (size_t)(text - plain));
}

void exposition_labels(struct buffer *out, const struct label *labels, size_t count, bool first)
{
    for (size_t i = 0; i < count; i++) {
        if (i > 0 || !first)
            buffer_add(out, ",");
        buffer_add(out, labels[i].name);
        buffer_add(out, "=\"");
        add_escaped(out, labels[i].value ? labels[i].value : "");
        buffer_add(out, "\"");
    }
}

/* Writes at least this many digits so that they stop before end, and returns the first. */
static char *digits_before(char *end, uint64_t number, int least)
{
    for (; number > 0 || least > 0; number /= 10, least--)
        *--end = (char)('0' + number % 10);
    return end;
}

/* By hand, because printf would be more than half the work of a scrape. */
const char *exposition_number(double value, char text[EXPOSITION_NUMBER_SIZE])
{
    if (!(value >= 0 && value < 1e18)) {
        snprintf(text, EXPOSITION_NUMBER_SIZE, "%g", isnan(value) ? NAN : value);
        return text;
    }
    uint64_t whole = (uint64_t)value;
    uint64_t nanos = (uint64_t)llround((value - (double)whole) * (double)NS_PER_S);
    uint64_t fraction = nanos % NS_PER_S;
    char *start = text + EXPOSITION_NUMBER_SIZE - 1;
    *start = '\0';
    if (fraction > 0) {
        int places = 9;
        for (; fraction % 10 == 0; fraction /= 10)
            places--;
        start = digits_before(start, fraction, places);
        *--start = '.';
    }
    return digits_before(start, whole + nanos / NS_PER_S, 1);
}

void exposition_value(struct buffer *out, double value)
{
    char text[EXPOSITION_NUMBER_SIZE];
    buffer_add(out, " ");
    buffer_add(out, exposition_number(value, text));
    buffer_add(out, "\n");
}
