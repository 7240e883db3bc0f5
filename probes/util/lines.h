/* Reads a text file as people save it, a line at a time and in constant memory: UTF-8 with or
 * without a byte-order mark, UTF-16 or UTF-32 in either byte order, LF, CRLF or CR, and no final
 * newline. It never seeks, so a pipe will do. Start with: struct lines lines = {.file = file}. */
#pragma once

#include <stdio.h>

#include "probes/util/basics.h"

struct lines {
    FILE *file;
    uint64_t number; /* of the line last returned, from 1 */

    /* Private. */
    unsigned unit_bytes; /* 0 until the first bytes have been seen */
    bool big_endian;
    bool after_cr;
    unsigned char ahead[4];
    unsigned ahead_count;
    unsigned ahead_used;
};

/* Writes the next line as UTF-8, without its ending. 1 for a line, 0 at the end of the file.
 * -E2BIG if it does not fit and -EILSEQ for a NUL or broken UTF-16: that line is then skipped, and
 * the next call goes on. Any other negative errno is a failed read. Bytes of an 8-bit file pass
 * unchecked, so a legacy code page in a comment does no harm. */
int lines_next(struct lines *lines, char *line, size_t size);
