/* The machine's own arrays, through probes/topology. */
#pragma once

#include "daemon/array/backend.h"

/* It copies the paths; free() it. NULL if memory ran out. */
struct backend *machine_backend_new(const char *sysfs_root, const char *dev_root);
