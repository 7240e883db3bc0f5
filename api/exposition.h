/* The syntax of Prometheus's text format. */
#pragma once

#include "api/buffer.h"

struct label {
    const char *name;
    const char *value; /* any bytes; NULL stands for "" */
};

/* The # HELP and # TYPE lines that open a family of samples. */
void exposition_family(struct buffer *out, const char *name, const char *type, const char *help);

/* Adds name="value" for each, and a comma before all but the very first. */
void exposition_labels(struct buffer *out, const struct label *labels, size_t count, bool first);

/* The value to nine decimal places, without trailing zeros. The result lies within text. */
#define EXPOSITION_NUMBER_SIZE 32
const char *exposition_number(double value, char text[EXPOSITION_NUMBER_SIZE]);

/* Ends a sample's line. */
void exposition_value(struct buffer *out, double value);
