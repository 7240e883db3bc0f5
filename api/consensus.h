/* What may be said of a geometry: only that on which all its candidates agree. */
#pragma once

#include "probes/layout/estimate.h"

struct consensus {
    const char *source;
    struct geometry geometry;      /* LEVEL_UNKNOWN or 0 in each field on which they differ */
    char layout[LAYOUT_NAME_SIZE]; /* "" if they differ or have none */
    uint64_t pattern_bytes;        /* which they share, since reads cannot separate them */
    bool offset_known;
};

struct consensus consensus_of(const struct estimate *estimate);
