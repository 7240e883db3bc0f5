/* Striped mirrors in md's near, far and offset layouts. */
#pragma once

#include "probes/layout/mapping.h"

/* Fills in the copies, with the offsets at which the chunk starts. */
void raid10_locate(const struct geometry *geometry, uint64_t chunk, struct mapping *mapping);

uint64_t raid10_readers(const struct geometry *geometry, uint64_t chunk);
unsigned raid10_pattern_chunks(const struct geometry *geometry);
uint64_t raid10_array_chunks(const struct geometry *geometry);
