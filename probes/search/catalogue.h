/* Every layout that the search knows, on every number of disks, and how likely each is before any
 * read. The priors decide only what is tried first and listed first. */
#pragma once

#include "probes/topology/facts.h"

#define CHUNK_UNIT_BYTES (4 * KIB)
#define MAX_SPAN_DISKS 32
#define MAX_LISTED_DELAY 32
#define MAX_CHUNK_BYTES (4 * MIB)

struct shape {
    struct geometry geometry; /* without a chunk size */
    unsigned pattern_chunks;
    unsigned legs; /* members that share the reads of one chunk */
    double prior;
};

struct catalogue {
    size_t count;
    struct shape *shapes; /* likeliest first */
    struct hints hints;
    uint64_t expected_chunk_bytes;
    struct declared allowed;
};

/* expected may be NULL. Fails only with -ENOMEM. */
int catalogue_init(struct catalogue *catalogue, const struct hints *hints,
                   const struct geometry *expected);
void catalogue_clear(struct catalogue *catalogue);

/* Drops the layouts and chunk sizes that are ruled out. */
void catalogue_restrict(struct catalogue *catalogue, const struct declared *allowed);

double catalogue_chunk_prior(const struct catalogue *catalogue, uint64_t chunk_bytes);

/* Whether the level is one that a controller's word for it covers. */
bool hints_cover_level(const struct hints *hints, enum level level);

/* A controller that names its level is right about that, if reads allow it at all. */
void hints_keep_level(const struct hints *hints, struct estimate *estimate);

#define USUAL_STARTS 7
extern const uint64_t usual_starts[USUAL_STARTS];

/* The start at which partitions and volumes usually lie, if one leaves this remainder when divided
 * by the period; else the remainder itself. *prior gets its weight beside a start of 0, or 0 if it
 * is not a usual one. */
uint64_t likeliest_start(uint64_t remainder_bytes, uint64_t period_bytes, double *prior);
