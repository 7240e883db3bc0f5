/* Printing, as the commands that measure a device share it. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "probes/util/basics.h"

#define OUTPUT_COLUMNS 80

/* Prints "shearctl: " and the message on stderr. Returns false, for its caller to return. */
bool output_refuse(const char *format, ...) PRINTF_LIKE(1, 2);

/* A label, and beside it text that is made printable and wrapped. */
void output_field(FILE *out, const char *label, const char *format, ...) PRINTF_LIKE(3, 4);

/* Prints it on stdout and drops the reference. False, with a message, for NULL. */
bool output_json(json_t *json);

/* A figure that is 0 was not measured, and becomes null. */
json_t *output_figure(double figure);
json_t *output_count(uint64_t count);

/* Likewise for "". */
json_t *output_text(const char *text);
