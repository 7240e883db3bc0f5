#include "probes/search/suspect.h"

#include "probes/search/shape.h"

#define CHUNK_CHECKS 24
#define LAYOUT_CHECKS 24

static const struct odds expect_shared = {3, 8};
static const struct odds expect_free = {8, 3};

struct sorter {
    struct collider *collider;
    uint64_t boundary_bytes;
    uint64_t chunk_bytes;
    unsigned chunks;
    unsigned disks;
    uint8_t slot[MAX_PATTERN_CHUNKS]; /* of each chunk, counted from the boundary */
    unsigned first_chunk[MAX_SLOTS];
};

/* One of the chunk's edges, or anywhere in it. */
static uint64_t place_in(const struct sorter *sorter, unsigned chunk, bool last)
{
    struct lab *lab = sorter->collider->lab;
    uint64_t within_bytes = last ? sorter->chunk_bytes - lab->prober->device->sector_bytes : 0;
    if (rng_below(&lab->prober->rng, 2))
        within_bytes = lab_random_bytes(lab, sorter->chunk_bytes);
    return sorter->boundary_bytes + chunk * sorter->chunk_bytes + within_bytes;
}

/* Asks about two chunks, or about two places in one. */
static bool collide(const struct sorter *sorter, unsigned a, unsigned b, struct odds odds)
{
    uint64_t first_bytes = place_in(sorter, a, false);
    return collider_decide(sorter->collider, first_bytes, place_in(sorter, b, true), 0, odds);
}

static unsigned random_chunk(const struct sorter *sorter)
{
    return (unsigned)rng_below(&sorter->collider->lab->prober->rng, sorter->chunks);
}

static bool chunks_are_whole(const struct sorter *sorter)
{
    for (unsigned i = 0; i < CHUNK_CHECKS; i++) {
        unsigned chunk = sorter->chunks > CHUNK_CHECKS ? random_chunk(sorter) : i % sorter->chunks;
        if (!collide(sorter, chunk, chunk, expect_shared))
            return false;
    }
    return true;
}

/* The largest divisor of the pattern whose pieces each lie on one disk. */
static bool find_chunk(struct sorter *sorter)
{
    uint64_t pattern_bytes = sorter->collider->pattern_bytes;
    for (sorter->chunks = 2; sorter->chunks <= MAX_PATTERN_CHUNKS; sorter->chunks++) {
        sorter->chunk_bytes = pattern_bytes / sorter->chunks;
        if (pattern_bytes % (sorter->chunks * CHUNK_UNIT_BYTES) == 0 &&
            sorter->chunk_bytes <= MAX_CHUNK_BYTES && chunks_are_whole(sorter))
            return true;
    }
    return false;
}

/* Tries the disks that have waited longest for a chunk first, as layouts spread their chunks. */
static bool find_disk(struct sorter *sorter, unsigned chunk, struct odds odds)
{
    uint8_t order[MAX_SLOTS];
    unsigned count = 0;
    uint64_t listed = 0;
    for (unsigned before = chunk; before-- > 0;) {
        if (!(listed & SLOT_BIT(sorter->slot[before])))
            order[count++] = sorter->slot[before];
        listed |= SLOT_BIT(sorter->slot[before]);
    }
    while (count-- > 0) {
        if (collide(sorter, sorter->first_chunk[order[count]], chunk, odds)) {
            sorter->slot[chunk] = order[count];
            return true;
        }
    }
    return false;
}

static bool sort_chunks(struct sorter *sorter)
{
    for (unsigned chunk = 0; chunk < sorter->chunks; chunk++) {
        /* A new disk is the bolder claim, so the old ones are asked twice. */
        if (find_disk(sorter, chunk, (struct odds){8, 2}) || find_disk(sorter, chunk, expect_free))
            continue;
        if (sorter->disks == SEARCH_MAX_DISKS || !lab_live(sorter->collider->lab))
            return false;
        sorter->first_chunk[sorter->disks] = chunk;
        sorter->slot[chunk] = (uint8_t)sorter->disks++;
    }
    return sorter->disks > 1;
}

static bool layout_holds(const struct sorter *sorter)
{
    for (unsigned i = 0; i < LAYOUT_CHECKS + sorter->chunks; i++) {
        /* Every chunk meets another disk's once: a dead slot would be sorted onto the first disk
         * that it was tried with. */
        bool shared = i >= sorter->chunks;
        unsigned a = shared ? random_chunk(sorter) : i, b;
        do
            b = random_chunk(sorter);
        while ((sorter->slot[a] == sorter->slot[b]) != shared);
        if (collide(sorter, a, b, shared ? expect_shared : expect_free) != shared)
            return false;
    }
    return lab_live(sorter->collider->lab);
}

/* Numbers the disks in the order in which they appear from the start of the device. */
static void describe(const struct sorter *sorter, struct estimate *estimate)
{
    uint64_t chunk_bytes = sorter->chunk_bytes;
    uint64_t offset_bytes = (chunk_bytes - sorter->boundary_bytes % chunk_bytes) % chunk_bytes;
    unsigned before = (unsigned)((sorter->boundary_bytes + offset_bytes) / chunk_bytes);
    uint8_t number[MAX_SLOTS] = {0}, numbered = 0;
    for (unsigned chunk = 0; chunk < sorter->chunks; chunk++) {
        uint8_t slot = sorter->slot[(chunk + sorter->chunks - before) % sorter->chunks];
        if (!number[slot])
            number[slot] = ++numbered;
        estimate->suspected.slot[chunk] = (uint8_t)(number[slot] - 1);
    }
    estimate->suspected.pattern_chunks = sorter->chunks;
    estimate->count = 1;
    estimate->candidates[0] = (struct geometry){.level = LEVEL_UNKNOWN,
                                                .disks = sorter->disks,
                                                .chunk_bytes = chunk_bytes,
                                                .offset_bytes = offset_bytes};
}

bool suspect_layout(struct collider *collider, uint64_t boundary_bytes, struct estimate *estimate)
{
    collider->lab->prober->stage = "mapping an unknown layout";
    struct sorter sorter = {.collider = collider, .boundary_bytes = boundary_bytes};
    if (!find_chunk(&sorter) || !sort_chunks(&sorter) || !layout_holds(&sorter))
        return false;
    describe(&sorter, estimate);
    return true;
}
