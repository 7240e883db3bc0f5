#include "probes/util/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <sys/param.h>

#define DISTANCE_MAX_BYTES 64

static size_t decode(const char *text, uint32_t *code)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *bytes = (const unsigned char *)text;
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    if (*code < 0xc0 || *code > 0xf4)
        return 0;
    size_t length = *code < 0xe0 ? 2 : *code < 0xf0 ? 3 : 4;
    *code &= 0x7fu >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xc0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3fu);
    }
    bool surrogate = *code >= 0xd800 && *code < 0xe000;
    return *code < least[length] || *code > 0x10ffff || surrogate ? 0 : length;
}

size_t text_char_bytes(const char *text)
{
    uint32_t code;
    return decode(text, &code);
}

static bool is_control(uint32_t code)
{
    return code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0x2028 || code == 0x2029;
}

bool text_is_printable(const char *text)
{
    while (*text) {
        uint32_t code;
        size_t length = decode(text, &code);
        if (!length || is_control(code))
            return false;
        text += length;
    }
    return true;
}

char *text_printable(char *text, size_t size, const char *source)
{
    size_t used = 0;
    while (*source) {
        uint32_t code;
        size_t length = decode(source, &code);
        bool keep = length && !is_control(code);
        size_t written = keep ? length : 1;
        if (used + written >= size)
            break;
        memmove(text + used, keep ? source : "?", written);
        used += written;
        source += MAX(length, 1);
    }
    text[used] = '\0';
    return text;
}

char *text_vformat(char *text, size_t size, const char *format, va_list arguments)
{
    vsnprintf(text, size, format, arguments);
    return text_printable(text, size, text);
}

char *text_format(char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vformat(text, size, format, arguments);
    va_end(arguments);
    return text;
}

void text_add_sentence(char *text, size_t size, const char *format, ...)
{
    size_t used = strlen(text), start = used ? used + 1 : 0;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text + start, size - start, format, arguments);
    va_end(arguments);
    if (length <= 0 || start + (size_t)length >= size) {
        text[used] = '\0';
        return;
    }
    if (used)
        text[used] = ' ';
    text_printable(text + start, size - start, text + start);
}

bool text_copy(char *text, size_t size, const char *source)
{
    size_t length = strnlen(source, size - 1);
    bool whole = source[length] == '\0';
    memmove(text, source, length);
    text[length] = '\0';
    return whole;
}

bool text_starts(const char *text, const char *prefix)
{
    return strncmp(text, prefix, strlen(prefix)) == 0;
}

unsigned text_index(const char *name, const char *const *names, unsigned count)
{
    unsigned index = 0;
    while (index < count && !(name && names[index] && strcmp(name, names[index]) == 0))
        index++;
    return index;
}

char *text_trim(char *text)
{
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        text[--length] = '\0';
    while (isspace((unsigned char)*text))
        text++;
    return text;
}

static bool same_letter(char a, char b)
{
    return tolower((unsigned char)a) == tolower((unsigned char)b);
}

unsigned text_distance(const char *a, const char *b)
{
    unsigned rows = (unsigned)strnlen(a, DISTANCE_MAX_BYTES);
    unsigned columns = (unsigned)strnlen(b, DISTANCE_MAX_BYTES);
    unsigned cost[DISTANCE_MAX_BYTES + 1][DISTANCE_MAX_BYTES + 1] = {{0}};
    for (unsigned i = 0; i <= rows; i++) {
        for (unsigned j = 0; j <= columns; j++) {
            if (!i || !j) {
                cost[i][j] = i + j;
                continue;
            }
            unsigned best = MIN(cost[i - 1][j], cost[i][j - 1]) + 1;
            best = MIN(best, cost[i - 1][j - 1] + !same_letter(a[i - 1], b[j - 1]));
            if (i > 1 && j > 1 && same_letter(a[i - 1], b[j - 2]) &&
                same_letter(a[i - 2], b[j - 1]))
                best = MIN(best, cost[i - 2][j - 2] + 1);
            cost[i][j] = best;
        }
    }
    return cost[rows][columns];
}
