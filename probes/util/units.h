/* Sizes as mdadm spells them and durations as systemd spells them. No locale applies. */
#pragma once

#include "probes/util/basics.h"

#define UNITS_TEXT_SIZE 48

/* "256", "256K", "256 kb" and "256KiB" are all 256 KiB; also B, M, G, T and fractions ("0.5M").
 * -EINVAL if it is no size or no whole number of bytes, -ERANGE if it is too large. */
int size_parse(const char *text, uint64_t *bytes);

/* For people: "64 KiB", "1.5 TiB", "512 B". Returns text. */
const char *size_text(uint64_t bytes, char text[UNITS_TEXT_SIZE]);

/* "90", "90s", "1min 30s", "1.5m", "2 hours", "500ms"; a bare number is seconds. Letter case is
 * free, but as in systemd "M" is a month and "m" a minute. -EINVAL or -ERANGE. */
int duration_parse(const char *text, uint64_t *ns);

/* "1min 30s" or "500ms", to the microsecond; duration_parse() reads it back. Returns text. */
const char *duration_text(uint64_t ns, char text[UNITS_TEXT_SIZE]);

/* Plain decimal digits with an optional fraction, such as "20" or "0.5". -EINVAL for the rest. */
int number_parse(const char *text, double *number);
