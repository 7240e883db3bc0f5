/* Group testing for the pattern size: a stride that is a multiple of many likely patterns tries
 * them all in one batch. */
#pragma once

#include "probes/util/basics.h"

enum strides_scope {
    STRIDES_USUAL,  /* the likelier patterns */
    STRIDES_NARROW, /* arrays of so few disks that even random reads mostly collide */
    STRIDES_ALL,
};

struct strides;

/* NULL without memory. size_bytes is that of the whole device. */
struct strides *strides_new(enum strides_scope scope, uint64_t size_bytes, uint64_t max_bytes);
void strides_free(struct strides *strides);

/* The stride that covers the likeliest patterns that no earlier one did; 0 when none is left. It is
 * longer than limit_bytes only if its first pattern is. */
uint64_t strides_next(struct strides *strides, uint64_t limit_bytes);
