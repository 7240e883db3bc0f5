/* The catalogue of the search: every known layout on every number of disks, and how likely each is
 * before any read. */
#pragma once

#include "probes/layout/geometry.h"

#define SEARCH_MAX_DISKS 32
#define CHUNK_UNIT_BYTES (4 * KIB)
#define MAX_CHUNK_BYTES (4 * MIB)

struct shape {
    struct geometry geometry; /* level, layout and disks */
    unsigned pattern_chunks;
    unsigned legs; /* disks that share the reads of one chunk */
    double prior;
    unsigned cursor;
};

/* Steps a zeroed shape through all that have a pattern. False after the last. */
bool shape_next(struct shape *shape);

/* Whether its pattern is one row of chunks. */
static inline bool shape_is_plain(const struct shape *shape)
{
    return shape->pattern_chunks <= shape->geometry.disks;
}

double chunk_prior(uint64_t chunk_bytes);

/* How much likelier the device's size makes an array with stripes of this size: arrays end on a
 * whole stripe, partitions need not. */
double size_support(uint64_t size_bytes, uint64_t stripe_bytes);

/* The likeliest start that leaves this remainder when divided by the pattern, and its prior: none,
 * then where partitions and logical volumes usually start, then the smallest. */
uint64_t likeliest_start(uint64_t remainder_bytes, uint64_t pattern_bytes, double *prior);
bool start_is_usual(uint64_t start_bytes);
