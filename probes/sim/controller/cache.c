#include "probes/sim/controller/cache.h"

#include <errno.h>
#include <stdlib.h>

/* Entries link by index. Entry 0 ends a bucket's chain, and closes the ring of ages. */
struct block_entry {
    uint64_t key;
    uint32_t next_in_bucket;
    uint32_t older, newer;
};

int block_cache_init(struct block_cache *cache, uint32_t blocks)
{
    *cache = (struct block_cache){
        .capacity = blocks,
        .buckets = calloc((size_t)blocks + 1, sizeof(*cache->buckets)),
        .entries = calloc((size_t)blocks + 1, sizeof(*cache->entries)),
    };
    return cache->buckets && cache->entries ? 0 : -ENOMEM;
}

void block_cache_clear(struct block_cache *cache)
{
    free(cache->buckets);
    free(cache->entries);
    *cache = (struct block_cache){0};
}

/* The link that leads to the key's entry, or that ends its bucket. */
static uint32_t *link_to(const struct block_cache *cache, uint64_t key)
{
    uint64_t hash = (key ^ key >> 32) * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    uint32_t *link = &cache->buckets[hash * cache->capacity >> 32];
    while (*link && cache->entries[*link].key != key)
        link = &cache->entries[*link].next_in_bucket;
    return link;
}

bool block_cache_has(const struct block_cache *cache, uint64_t key)
{
    return *link_to(cache, key) != 0;
}

static void leave_ring(struct block_entry *entries, uint32_t index)
{
    entries[entries[index].older].newer = entries[index].newer;
    entries[entries[index].newer].older = entries[index].older;
}

static uint32_t take_entry(struct block_cache *cache)
{
    if (cache->used < cache->capacity)
        return ++cache->used;
    uint32_t oldest = cache->entries[0].newer;
    leave_ring(cache->entries, oldest);
    *link_to(cache, cache->entries[oldest].key) = cache->entries[oldest].next_in_bucket;
    return oldest;
}

void block_cache_touch(struct block_cache *cache, uint64_t key)
{
    if (cache->capacity == 0)
        return;
    struct block_entry *entries = cache->entries;
    uint32_t index = *link_to(cache, key);
    if (index) {
        leave_ring(entries, index);
    } else {
        index = take_entry(cache);
        entries[index] = (struct block_entry){.key = key};
        *link_to(cache, key) = index;
    }
    entries[index].older = entries[0].older;
    entries[index].newer = 0;
    entries[entries[0].older].newer = index;
    entries[0].older = index;
}
