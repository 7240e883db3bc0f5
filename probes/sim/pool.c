#include "probes/sim/pool.h"

#include <stdlib.h>

struct pool_item {
    struct pool_item *next;
    struct pool_item *next_spare;
};

void *pool_take(struct pool *pool)
{
    struct pool_item *item = pool->spare;
    if (item) {
        pool->spare = item->next_spare;
        return item + 1;
    }
    item = malloc(sizeof(*item) + pool->item_bytes);
    if (!item)
        return NULL;
    item->next = pool->all;
    pool->all = item;
    return item + 1;
}

void pool_give(struct pool *pool, void *object)
{
    struct pool_item *item = (struct pool_item *)object - 1;
    item->next_spare = pool->spare;
    pool->spare = item;
}

void pool_clear(struct pool *pool)
{
    while (pool->all) {
        struct pool_item *item = pool->all;
        pool->all = item->next;
        free(item);
    }
    pool->spare = NULL;
}
