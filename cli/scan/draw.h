/* Times as pictures in a terminal: with block characters in a UTF-8 locale, else in ASCII. */
#pragma once

#include <stdio.h>

#include "probes/watch/profile.h"

/* The boundary profile and the layout matrix, if they were measured. */
void draw_profile(FILE *out, const struct profile *profile);

/* A bar for each value. Where there are more than fit, a bar stands for several and shows their
 * highest, or their lowest if keep_dips. */
void draw_series(FILE *out, const double *seconds, size_t count, bool keep_dips);

/* A square of values, row by row, in shades. One too large for the terminal is cut at its edge. */
void draw_matrix(FILE *out, const double *seconds, unsigned size);
