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

void exposition_value(struct buffer *out, double value)
{
    /* Most samples are flags, and printf would be most of their cost. */
    if (value == 0 || value == 1) {
        buffer_add_bytes(out, value == 0 ? " 0\n" : " 1\n", 3);
        return;
    }
    char text[32];
    if (fabs(value) < 1e18 && value == trunc(value))
        snprintf(text, sizeof(text), " %lld\n", (long long)value);
    else
        snprintf(text, sizeof(text), " %.6g\n", value);
    buffer_add(out, text);
}
