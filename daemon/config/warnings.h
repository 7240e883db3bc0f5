/* Values that are valid, yet hardly what the admin meant. Each function is for a type of value that
 * has accepted it, and returns NULL or what completes 'KEY = VALUE ...'. */
#pragma once

#include "probes/util/basics.h"

const char *warning_for_time(const char *value, bool quoted);
const char *warning_for_path(const char *value, bool quoted);
const char *warning_for_device(const char *value, bool quoted);
const char *warning_for_members(const char *value, bool quoted);
const char *warning_for_chunk(const char *value, bool quoted);

/* The first character that shows as nothing or as a plain space, such as U+200B; else 0. */
unsigned invisible_character(const char *text);
