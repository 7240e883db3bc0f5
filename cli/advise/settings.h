/* The options that tell file systems and LVM of a geometry. */
#pragma once

#include "probes/layout/estimate.h"

#define SETTING_SIZE 96

enum tool {
    TOOL_MDADM,
    TOOL_LVCREATE,
    TOOL_PVCREATE,
    TOOL_MKFS_EXT4,
    TOOL_MKFS_XFS,
    TOOL_COUNT,
};

struct settings {
    struct geometry geometry;
    unsigned data_disks;
    char options[TOOL_COUNT][SETTING_SIZE]; /* "" where the tool cannot express it */
};

/* "mkfs.ext4", and its JSON key "mkfs_ext4". */
const char *tool_command(enum tool tool);
const char *tool_key(enum tool tool);

/* Settings for each candidate that has stripes, and whose stripe differs from those before it.
 * chunk_bytes, unless 0, replaces the candidates' own. Returns how many. */
unsigned settings_for(const struct estimate *estimate, uint64_t chunk_bytes,
                      struct settings list[MAX_CANDIDATES]);
