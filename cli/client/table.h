/* Prints aligned columns. */
#pragma once

#include <jansson.h>

#include "cli/client/reply.h"

#define TABLE_MAX_COLUMNS 8

struct column {
    const char *title;
    struct field (*cell)(const json_t *row);
};

/* One line for each element of rows, under the titles. An empty cell prints as "-". */
void table_print(const struct column *columns, size_t count, const json_t *rows);
