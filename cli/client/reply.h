/* Reads the daemon's JSON. A field that is absent or of another type counts as empty. */
#pragma once

#include <jansson.h>

#include "cli/client/options.h"

/* Printable text, returned by value so that several can go into one printf(). */
struct field {
    char text[1024];
};

struct field field_format(const char *format, ...) PRINTF_LIKE(1, 2);

/* Adds text unless it is "", and the separator unless the field is. */
void field_append(struct field *field, const char *separator, const char *text);

struct field reply_text(const json_t *object, const char *key);
double reply_number(const json_t *object, const char *key);
int64_t reply_time(const json_t *object, const char *key); /* Unix time, or 0 */

/* What client_get_arrays() returned, as a list. A new reference. */
json_t *reply_arrays(const struct client_options *options, json_t *reply);

/* Prints the JSON on stdout. */
void reply_print(const json_t *json);

/* Tells of a failure on stderr, and with --json on stdout too. Returns EXIT_FAILURE. */
int reply_fail(const struct client_options *options, const char *error);
