#include "probes/util/lines.h"

#include <errno.h>
#include <string.h>

#define END (-1)
#define BROKEN (-2)
#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* Without a mark, the zero bytes around a first ASCII character give the encoding away. */
static void detect_encoding(struct lines *lines)
{
    unsigned char *first = lines->ahead;
    memset(first, ' ', sizeof(lines->ahead));
    lines->ahead_count = (unsigned)fread(first, 1, sizeof(lines->ahead), lines->file);
    bool little = (first[0] == 0xff && first[1] == 0xfe) || (first[0] && !first[1]);
    bool big = (first[0] == 0xfe && first[1] == 0xff) || !first[0];
    bool wide = (little && !first[2] && !first[3]) || (big && !first[1]);
    lines->unit_bytes = wide ? 4 : little || big ? 2 : 1;
    lines->big_endian = big;
}

static int next_byte(struct lines *lines)
{
    if (lines->ahead_used < lines->ahead_count)
        return lines->ahead[lines->ahead_used++];
    return getc_unlocked(lines->file);
}

static int64_t next_unit(struct lines *lines)
{
    int64_t unit = 0;
    for (unsigned i = 0; i < lines->unit_bytes; i++) {
        int64_t byte = next_byte(lines);
        if (byte == EOF)
            return i ? BROKEN : END;
        unit = lines->big_endian ? unit << 8 | byte : unit | byte << 8 * i;
    }
    return unit;
}

/* A code point, or one byte of an 8-bit file. */
static int64_t next_code(struct lines *lines)
{
    int64_t code = next_unit(lines);
    if (code >= 0xd800 && code < 0xdc00 && lines->unit_bytes == 2) {
        int64_t low = next_unit(lines);
        if (low < 0xdc00 || low >= 0xe000)
            return BROKEN;
        return 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
    }
    return code == 0 || (code >= 0xd800 && code < 0xe000) || code > 0x10ffff ? BROKEN : code;
}

static int append(char *line, size_t size, size_t *used, uint32_t code, bool raw)
{
    static const uint32_t lead[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = raw || code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    if (*used + length >= size)
        return -E2BIG;
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        line[*used + i] = (char)(0x80 | (code & 0x3f));
    line[*used] = (char)(lead[length] | code);
    *used += length;
    /* Files that were joined with cat have marks at the start of later lines too. */
    if (*used == strlen(BYTE_ORDER_MARK) && memcmp(line, BYTE_ORDER_MARK, *used) == 0)
        *used = 0;
    return 0;
}

int lines_next(struct lines *lines, char *line, size_t size)
{
    if (!lines->unit_bytes)
        detect_encoding(lines);
    int64_t code = next_code(lines);
    if (code == '\n' && lines->after_cr)
        code = next_code(lines);

    size_t used = 0;
    int error = 0;
    for (; code != END && code != '\n' && code != '\r'; code = next_code(lines)) {
        if (!error && code == BROKEN)
            error = -EILSEQ;
        if (!error)
            error = append(line, size, &used, (uint32_t)code, lines->unit_bytes == 1);
    }
    line[used] = '\0';
    lines->after_cr = code == '\r';
    if (code == END && ferror(lines->file))
        return errno ? -errno : -EIO;
    if (code == END && !used && !error)
        return 0;
    lines->number++;
    return error ? error : 1;
}
