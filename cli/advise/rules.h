/* Chen and Lee's rules for the chunk size ("Striping in a RAID Level 5 Disk Array", 1995). */
#pragma once

#include "cli/advise/workload.h"
#include "probes/layout/geometry.h"

/* The least that md takes, and the most that the search finds. */
#define SMALLEST_CHUNK_BYTES (4 * KIB)
#define LARGEST_CHUNK_BYTES (4 * MIB)

struct chunk_advice {
    const char *rule;     /* "no_knowledge", "reads", "writes" or "concurrency" */
    double coefficient;   /* times the product */
    double ideal_bytes;   /* what the rule gives */
    uint64_t chunk_bytes; /* the nearest power of two within the limits */
};

/* product_bytes is a member's positioning time times its transfer rate: what it could have read in
 * the time that it takes to move. Of the geometry only level and disks count. */
struct chunk_advice rules_chunk(double product_bytes, const struct geometry *geometry,
                                const struct workload *workload);
