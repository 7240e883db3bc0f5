/* The cache stage's memory: which blocks the controller holds. The least recently used go first. */
#pragma once

#include "probes/util/basics.h"

struct block_entry;

struct block_cache {
    uint32_t capacity;
    uint32_t used;
    uint32_t *buckets;
    struct block_entry *entries;
};

/* A cache of 0 blocks holds nothing. -ENOMEM. */
int block_cache_init(struct block_cache *cache, uint32_t blocks);
void block_cache_clear(struct block_cache *cache);

bool block_cache_has(const struct block_cache *cache, uint64_t key);

/* Adds the block, or makes it the most recent. */
void block_cache_touch(struct block_cache *cache, uint64_t key);
