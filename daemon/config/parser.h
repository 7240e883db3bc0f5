/* One reading of the configuration, which may span several files. */
#pragma once

#include "daemon/config/config_keys.h"

/* All zero for what no file has stated. */
struct place {
    const char *file;
    uint64_t line;
};

/* Where a section and each of its keys were last stated. */
struct section {
    struct place header;
    struct place keys[MAX_SECTION_KEYS];
};

struct parser {
    struct config *config;
    struct place here;
    struct section daemon;
    struct section *current; /* NULL before a file's first header */
    char *error;             /* of CONFIG_ERROR_SIZE */
    struct section arrays[MAX_ARRAYS];
};

/* Writes "FILE:LINE: cause" as the error, and returns false. */
PRINTF_LIKE(3, 4)
bool parser_fail(struct parser *parser, struct place place, const char *format, ...);

/* Without memory for it, a warning is left out. */
PRINTF_LIKE(3, 4)
void parser_warn(struct parser *parser, struct place place, const char *format, ...);

/* Reads one file over what earlier ones have set. The name must outlast the parser. */
bool parser_read_lines(struct parser *parser, FILE *file, const char *name);

/* After the last file: checks the keys against each other, and gives arrays the daemon's values. */
bool parser_settle(struct parser *parser);
