/* What an array is used for, as far as the chunk size depends on it. */
#pragma once

#include "probes/io/aio_counters.h"

enum mix {
    MIX_UNKNOWN,
    MIX_READS,
    MIX_WRITES,
    MIX_BOTH,
    MIX_COUNT,
};

struct workload {
    enum mix mix;
    double concurrency; /* requests outstanding while any is: 1 or more, or 0 if not known */
};

/* "unknown", "reads", "writes" or "mixed". */
const char *mix_name(enum mix mix);

/* Also takes "read" and "write", in any letter case. */
bool mix_parse(const char *text, enum mix *mix);

/* The workload between two readings of the counters. False if there were too few requests or
 * fewer than least_bytes to tell. */
bool workload_between(const struct block_counters *before, const struct block_counters *after,
                      uint64_t least_bytes, struct workload *workload);
