/* What the collector has saved of a tool that the daemon may not be allowed to run. */
#pragma once

#include "probes/topology/sysfs.h"

/* The text of a file in roots->reports_dir, which the caller frees, and its Unix time. NULL if
 * there is none, or it is so old that the collector must have stopped. */
char *saved_output_read(const struct roots *roots, const char *file, int64_t *saved);
