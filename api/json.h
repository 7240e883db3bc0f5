/* Snapshots, findings and events as JSON, in the shapes that docs/openapi.yaml describes.
 * Each function that returns a json_t returns a new reference, or NULL if memory ran out. */
#pragma once

#include "api/names.h"

#include <jansson.h>

json_t *json_from_snapshot(const struct snapshot *snapshot);
json_t *json_from_profiles(const struct snapshot *snapshot);
json_t *json_from_estimate(const struct estimate *estimate);

/* Each is null where nothing is known. */
json_t *json_from_drive(const struct drive *drive);

/* A set of slots, as a list. */
json_t *json_from_slots(uint64_t slots);
json_t *json_from_time(int64_t unix_time);

json_t *json_from_host(void);

/* A test event's finding is null. */
json_t *json_from_event(const struct event *event);

/* jansson drops invalid UTF-8, NaN and infinity without a word. These do not: a bad byte becomes
 * U+FFFD, and a NULL text or a number that is not finite becomes null. */
json_t *json_from_text(const char *text);
json_t *json_from_number(double number);

/* Takes both references, either of which may be NULL, and returns the list or NULL. */
json_t *json_append(json_t *list, json_t *item);

/* Flags for json_dumps() and its kin, with which a number prints without its rounding noise. */
#define JSON_FOR_PEOPLE (JSON_INDENT(2) | JSON_REAL_PRECISION(6))
#define JSON_FOR_PROGRAMS (JSON_COMPACT | JSON_REAL_PRECISION(6))
