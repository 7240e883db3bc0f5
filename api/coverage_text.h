/* An array's coverage in an admin's words. */
#pragma once

#include "probes/report/coverage.h"

#define COVERAGE_TEXT_SIZE 1536

/* "A lost drive would show within 4 minutes, a slow one within 20 minutes. A failing drive would
 * not show: install perccli." Returns text. */
const char *coverage_text(const struct coverage coverage[COVER_COUNT],
                          char text[COVERAGE_TEXT_SIZE]);
