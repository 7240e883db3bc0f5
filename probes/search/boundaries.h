/* The second step: where within the pattern reads change from one drive to another. */
#pragma once

#include "probes/search/query.h"

/* Chunks of a size, one of which starts at this offset on the device. */
struct boundaries {
    uint64_t chunk_bytes;
    uint64_t first_bytes;
};

/* Neighbours on one drive, and those of a dead member, hide a boundary, so the true chunk may be
 * smaller. False if no size stood out, or there are none. */
bool boundaries_find(struct search *search, uint64_t period_bytes, struct boundaries *boundaries);

/* Of a geometry that has chunks. */
static inline struct boundaries boundaries_of_geometry(const struct geometry *geometry)
{
    uint64_t chunk_bytes = geometry->chunk_bytes;
    return (struct boundaries){chunk_bytes,
                               (chunk_bytes - geometry->offset_bytes % chunk_bytes) % chunk_bytes};
}
