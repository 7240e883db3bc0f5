/* Objects of one size, recycled without a call to malloc and freed together. */
#pragma once

#include "probes/util/basics.h"

struct pool_item;

/* Starts as {.item_bytes = size}. */
struct pool {
    size_t item_bytes;
    struct pool_item *all;
    struct pool_item *spare;
};

/* Not zeroed. NULL without memory. */
void *pool_take(struct pool *pool);
void pool_give(struct pool *pool, void *object);

/* Frees every object, also those in use. */
void pool_clear(struct pool *pool);
