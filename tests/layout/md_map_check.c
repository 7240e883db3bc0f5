/* Fills a scratch md array with numbered blocks, and looks for each where the map says it is.
 * md_maps.sh builds the arrays. */
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/layout/zones.h"

#define BLOCK_BYTES 4096
#define MAX_ARRAY_BYTES (64 * MIB)
#define MEMBER_ARGUMENTS 3

enum {
    ARRAY = 1,
    LEVEL,
    LAYOUT,
    KERNEL_LAYOUT,
    CHUNK,
    OPTIMAL_IO,
    FIRST_MEMBER
};

struct array {
    struct geometry geometry;
    struct zones zones;
    uint64_t member_bytes[MAX_SLOTS];
    uint64_t *member[MAX_SLOTS]; /* its data area */
};

static void require(bool holds, const char *what, uint64_t value)
{
    if (holds)
        return;
    fprintf(stderr, "%s (%" PRIu64 ")\n", what, value);
    exit(EXIT_FAILURE);
}

static uint64_t number(const char *text)
{
    return strtoull(text, NULL, 0);
}

/* Scrambled, so that the parity of a row is unlike any block. */
static uint64_t tag(uint64_t offset_bytes)
{
    uint64_t spread = (offset_bytes + 1) * UINT64_C(0x9e3779b97f4a7c15);
    return (spread ^ spread >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
}

static uint64_t *new_buffer(uint64_t bytes)
{
    require(bytes > 0 && bytes <= MAX_ARRAY_BYTES, "this is not the size of a scratch array",
            bytes);
    uint64_t *buffer = aligned_alloc(BLOCK_BYTES, bytes);
    require(buffer != NULL, "out of memory", bytes);
    return memset(buffer, 0, bytes);
}

static void store(const char *path, const uint64_t *data, uint64_t start_bytes, uint64_t bytes)
{
    int fd = open(path, O_WRONLY | O_DIRECT);
    require(fd >= 0 && pwrite(fd, data, bytes, (off_t)start_bytes) == (ssize_t)bytes,
            "cannot write", bytes);
    close(fd);
}

static void fill(const char *path, uint64_t bytes)
{
    uint64_t *data = new_buffer(bytes);
    for (uint64_t offset = 0; offset < bytes; offset += BLOCK_BYTES)
        data[offset / sizeof(*data)] = tag(offset);
    store(path, data, 0, bytes);
    free(data);
}

static uint64_t checked_size(const struct array *array, const char *path)
{
    int fd = open(path, O_RDONLY | O_EXCL);
    require(fd >= 0, "the array is missing or in use", 0);
    uint64_t bytes = (uint64_t)lseek(fd, 0, SEEK_END);
    close(fd);
    uint64_t chunk_bytes = array->geometry.chunk_bytes;
    uint64_t mapped_bytes =
        array->zones.count ? zones_array_bytes(&array->zones) : map_array_bytes(&array->geometry);
    /* md may leave out the end of a RAID 0 whose chunk is no power of two. */
    uint64_t slack_bytes =
        chunk_bytes & (chunk_bytes - 1) ? array->geometry.disks * chunk_bytes : 0;
    require(mapped_bytes - bytes <= slack_bytes, "the kernel's array has another size", bytes);
    return bytes;
}

static void load(const char *path, uint64_t *data, uint64_t start_bytes, uint64_t bytes)
{
    int fd = open(path, O_RDONLY | O_DIRECT);
    require(fd >= 0 && pread(fd, data, bytes, (off_t)start_bytes) == (ssize_t)bytes,
            "cannot read a member", bytes);
    close(fd);
}

static uint64_t tag_at(const struct array *array, struct place place)
{
    require(place.slot < array->geometry.disks &&
                place.offset_bytes < array->member_bytes[place.slot],
            "the map points beyond a member", place.offset_bytes);
    return array->member[place.slot][place.offset_bytes / sizeof(uint64_t)];
}

/* P is the sum of the row without Q, which holds only if both are where the map says. */
static void check_parity(const struct array *array, const struct mapping *mapping, uint64_t offset)
{
    uint64_t sum = 0;
    for (unsigned slot = 0; slot < array->geometry.disks; slot++) {
        if (mapping->parities < 2 || slot != mapping->parity[1].slot)
            sum ^= tag_at(array, (struct place){slot, mapping->parity[0].offset_bytes});
    }
    require(sum == 0, "the parity is elsewhere", offset);
    for (unsigned i = 0; i < mapping->parities; i++)
        require(mapping->parity[i].slot != mapping->copy[0].slot, "parity lies on data", offset);
}

static void check_block(const struct array *array, uint64_t offset)
{
    if (array->zones.count) {
        require(tag_at(array, zones_locate(&array->zones, offset)) == tag(offset),
                "a block of a zone is elsewhere", offset);
        if (offset >= array->zones.zone[0].size_bytes)
            return;
    }
    struct mapping mapping;
    map_locate(&array->geometry, offset, &mapping);
    uint64_t holders = 0;
    for (unsigned i = 0; i < mapping.copies; i++) {
        require(tag_at(array, mapping.copy[i]) == tag(offset), "a copy is elsewhere", offset);
        holders |= SLOT_BIT(mapping.copy[i].slot);
    }
    require(!(map_readers(&array->geometry, offset) & ~holders), "a reader has no copy", offset);
    if (mapping.parities)
        check_parity(array, &mapping, offset);
}

static void describe(struct array *array, unsigned disks, char **argv)
{
    struct geometry *geometry = &array->geometry;
    unsigned kernel_layout = (unsigned)number(argv[KERNEL_LAYOUT]);
    require(level_parse(argv[LEVEL], &geometry->level) == 0, "unknown level", 0);
    if (layout_default(geometry->level))
        require(layout_parse(geometry->level, argv[LAYOUT], &geometry->layout) == 0 &&
                    geometry->layout == kernel_layout,
                "the kernel has another number for the layout", kernel_layout);
    geometry->disks = disks;
    geometry->chunk_bytes = level_has_chunks(geometry->level) ? number(argv[CHUNK]) : 0;
    geometry->member_bytes = array->member_bytes[0];
    require(!geometry_problem(geometry), "the geometry is refused", 0);
    if (geometry->level == LEVEL_RAID0 || geometry->level == LEVEL_LINEAR)
        require(zones_init(&array->zones, geometry, kernel_layout, array->member_bytes) == 0,
                "the zones are refused", 0);
    if (geometry->chunk_bytes)
        require(map_data_disks(geometry) * geometry->chunk_bytes == number(argv[OPTIMAL_IO]),
                "the kernel states another stripe width", number(argv[OPTIMAL_IO]));
}

int main(int argc, char **argv)
{
    static struct array array;
    unsigned disks = argc > FIRST_MEMBER ? (unsigned)(argc - FIRST_MEMBER) / MEMBER_ARGUMENTS : 0;
    require(disks > 0 && disks <= MAX_SLOTS,
            "usage: md_map_check ARRAY LEVEL LAYOUT LAYOUT_NUMBER CHUNK_BYTES OPTIMAL_IO_BYTES "
            "[MEMBER START_BYTES BYTES]...; it overwrites them all",
            disks);
    char **members = argv + FIRST_MEMBER;
    for (size_t slot = 0; slot < disks; slot++)
        array.member_bytes[slot] = number(members[slot * MEMBER_ARGUMENTS + 2]);
    describe(&array, disks, argv);

    uint64_t bytes = checked_size(&array, argv[ARRAY]);
    /* Zeroes make the parity right to begin with, and leave nothing of an earlier array. */
    for (size_t slot = 0; slot < disks; slot++) {
        char **member = members + slot * MEMBER_ARGUMENTS;
        array.member[slot] = new_buffer(array.member_bytes[slot]);
        store(member[0], array.member[slot], number(member[1]), array.member_bytes[slot]);
    }
    fill(argv[ARRAY], bytes);
    for (size_t slot = 0; slot < disks; slot++) {
        char **member = members + slot * MEMBER_ARGUMENTS;
        load(member[0], array.member[slot], number(member[1]), array.member_bytes[slot]);
    }
    for (uint64_t offset = 0; offset < bytes; offset += BLOCK_BYTES)
        check_block(&array, offset);
    return EXIT_SUCCESS;
}
