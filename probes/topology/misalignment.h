/* The ways in which what lies on an array can fail to line up with it. Plain data. */
#pragma once

#include "probes/layout/estimate.h"
#include "probes/topology/sysfs.h"

#define MAX_MISALIGNMENTS 8

enum content {
    CONTENT_PARTITION,
    CONTENT_LVM_DATA,
    CONTENT_EXT4,
    CONTENT_XFS,
    CONTENT_COUNT,
};

enum misalignment_cause {
    MISALIGNED_START,  /* it starts found_bytes into a chunk */
    MISALIGNED_CHUNK,  /* it is set up for chunks of found_bytes */
    MISALIGNED_STRIPE, /* or for stripes of found_bytes */
    /* Only hints: */
    MISALIGNED_IN_STRIPE, /* it starts on a chunk, but inside a stripe */
    MISALIGNED_UNSET,     /* it was never told of the stripes */
    MISALIGNED_COUNT,
};

struct misalignment {
    enum content content;
    enum misalignment_cause cause;
    char device[TOPOLOGY_NAME_SIZE]; /* its label */
    uint64_t found_bytes;
    uint64_t array_bytes; /* the array's chunk or stripe, whichever the cause is about */
    uint64_t block_bytes; /* of a file system; else 0 */
};

struct misalignments {
    unsigned count;
    struct misalignment items[MAX_MISALIGNMENTS];
};

struct alignment {
    bool checked;                /* false before the first check, when the rest is zero */
    enum geometry_source source; /* of the geometry that it was held against */
    uint64_t chunk_bytes;
    uint64_t stripe_bytes; /* 0 unless the candidates agree on it */
    struct misalignments faults;
    struct misalignments hints; /* advice, and no alarm */
};

/* The same ones, in any order. */
bool misalignments_equal(const struct misalignments *a, const struct misalignments *b);
