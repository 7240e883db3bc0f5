#include "probes/topology/md/bad_blocks.h"

#include <stdlib.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/util/text.h"

/* sysfs shows a page of the list, and md keeps no more ranges than this. */
#define PAGE_BYTES 4096
#define MAX_RANGES 512
/* Longer than any range that md makes. */
#define MAX_RANGE_BYTES (16 * MIB)
/* The parity levels read and write whole pages, so one bad sector spoils its page. */
#define PARITY_UNIT_BYTES (4 * KIB)

struct range {
    uint64_t start_bytes;
    uint64_t end_bytes;
};

struct list {
    unsigned count;
    struct range ranges[MAX_RANGES]; /* ascending */
};

struct lists {
    const struct geometry *geometry;
    uint64_t lost_slots;
    struct list of[]; /* by slot, from the start of the member's data */
};

/* Lines of "SECTOR COUNT". The end of the page may cut the last one short. */
static bool read_list(const struct roots *roots, const char *array, const char *member,
                      struct list *list)
{
    char attribute[SYSFS_TEXT_SIZE], text[PAGE_BYTES + 1];
    text_format(attribute, sizeof(attribute), "md/dev-%s/bad_blocks", member);
    int length = sysfs_bytes(roots, array, attribute, text, PAGE_BYTES);
    text[MAX(length, 0)] = '\0';
    list->count = 0;
    for (char *at = text, *end; (end = strchr(at, '\n')) && list->count < MAX_RANGES;
         at = end + 1) {
        *end = '\0';
        uint64_t start = strtoull(at, &at, 10), count = strtoull(at, NULL, 10);
        if (count && count <= UINT32_MAX && start < UINT64_MAX / MIB)
            list->ranges[list->count++] =
                (struct range){start * SYSFS_SECTOR_BYTES, (start + count) * SYSFS_SECTOR_BYTES};
    }
    return length >= 0;
}

bool md_count_bad_blocks(const struct roots *roots, const char *array, const char *member,
                         uint32_t *sectors)
{
    struct list list;
    uint64_t bytes = 0;
    bool known = read_list(roots, array, member, &list);
    for (unsigned i = 0; i < list.count; i++)
        bytes += list.ranges[i].end_bytes - list.ranges[i].start_bytes;
    *sectors = (uint32_t)MIN(bytes / SYSFS_SECTOR_BYTES, UINT32_MAX);
    return known;
}

static void shift_to_data(struct list *list, uint64_t offset_bytes, uint64_t unit)
{
    for (struct range *range = list->ranges; range < list->ranges + list->count; range++) {
        range->start_bytes =
            (range->start_bytes - MIN(offset_bytes, range->start_bytes)) / unit * unit;
        range->end_bytes = roundup(range->end_bytes - MIN(offset_bytes, range->end_bytes), unit);
    }
}

static int compare_with_range(const void *key, const void *item)
{
    uint64_t offset_bytes = *(const uint64_t *)key;
    const struct range *range = item;
    return offset_bytes < range->start_bytes ? -1 : offset_bytes >= range->end_bytes;
}

static bool cannot_serve(const struct lists *lists, unsigned slot, uint64_t offset_bytes)
{
    const struct list *list = &lists->of[slot];
    return lists->lost_slots & SLOT_BIT(slot) || bsearch(&offset_bytes, list->ranges, list->count,
                                                         sizeof(*list->ranges), compare_with_range);
}

static bool has_no_copy(const struct lists *lists, uint64_t array_bytes, struct place place)
{
    struct mapping mapping;
    bool is_here = false;
    map_locate(lists->geometry, array_bytes, &mapping);
    for (const struct place *copy = mapping.copy; copy < mapping.copy + mapping.copies; copy++) {
        if (!cannot_serve(lists, copy->slot, copy->offset_bytes))
            return false;
        is_here |= copy->slot == place.slot && copy->offset_bytes == place.offset_bytes;
    }
    return is_here;
}

/* The copies of a RAID 10 lie at different offsets. So this tries each chunk of the array that can
 * have a copy in the row of that place. */
static bool is_lost_in_raid10(const struct lists *lists, struct place place)
{
    const struct geometry *geometry = lists->geometry;
    uint64_t chunk = geometry->chunk_bytes, near = LAYOUT_NEAR_COPIES(geometry->layout);
    uint64_t step = LAYOUT_IS_OFFSET(geometry->layout) ? LAYOUT_FAR_COPIES(geometry->layout) : 1;
    struct mapping first;
    if (!chunk || !near || !step)
        return false;
    map_locate(geometry, 0, &first);
    for (const struct place *copy = first.copy; copy < first.copy + first.copies; copy++) {
        if (copy->offset_bytes > place.offset_bytes)
            continue;
        uint64_t row = (place.offset_bytes - copy->offset_bytes) / chunk / step;
        for (uint64_t i = row * geometry->disks / near; i <= (row + 1) * geometry->disks / near;
             i++)
            if (has_no_copy(lists, i * chunk + place.offset_bytes % chunk, place))
                return true;
    }
    return false;
}

static bool is_lost(const struct lists *lists, struct place place)
{
    uint64_t slots = 0;
    if (lists->geometry->level == LEVEL_RAID10)
        return is_lost_in_raid10(lists, place);
    for (unsigned slot = 0; slot < lists->geometry->disks; slot++)
        slots |= cannot_serve(lists, slot, place.offset_bytes) ? SLOT_BIT(slot) : 0;
    return !map_survives(lists->geometry, slots);
}

/* Where ranges overlap, the overlap starts with one of them or with a chunk. */
static void search_range(const struct lists *lists, unsigned slot, struct range range,
                         struct lost_stripe *found)
{
    uint64_t step = lists->geometry->chunk_bytes ?: MIB;
    uint64_t end = MIN(MIN(range.end_bytes, lists->geometry->member_bytes ?: UINT64_MAX),
                       range.start_bytes + MAX_RANGE_BYTES);
    for (uint64_t at = range.start_bytes; at < end; at = at / step * step + step) {
        if (!is_lost(lists, (struct place){slot, at}))
            continue;
        uint64_t sector = at / SYSFS_SECTOR_BYTES;
        found->sector = found->slots ? MIN(found->sector, sector) : sector;
        found->slots |= SLOT_BIT(slot);
        for (unsigned other = 0; other < lists->geometry->disks; other++)
            if (cannot_serve(lists, other, at))
                found->slots |= SLOT_BIT(other) & ~lists->lost_slots;
    }
}

struct lost_stripe md_find_lost_stripe(const struct roots *roots, const char *array,
                                       const struct geometry *geometry,
                                       const struct slot_table *table)
{
    struct lost_stripe found = {0};
    uint64_t sound = slot_table_slots(table, MEMBER_IN_SYNC), listing = 0;
    FOR_EACH_SLOT (slot, sound)
        listing |= table->entries[slot].errors.bad_blocks ? SLOT_BIT(slot) : 0;
    if (!listing || geometry_problem(geometry) || !map_survives(geometry, ~sound))
        return found;
    struct lists *lists = calloc(1, sizeof(*lists) + geometry->disks * sizeof(*lists->of));
    if (!lists) {
        sysfs_note_shortage();
        return found;
    }
    lists->geometry = geometry;
    lists->lost_slots = slots_below(geometry->disks) & ~sound;
    FOR_EACH_SLOT (slot, listing) {
        read_list(roots, array, table->entries[slot].name, &lists->of[slot]);
        shift_to_data(&lists->of[slot], table->entries[slot].data_offset_bytes,
                      level_parities(geometry->level) ? PARITY_UNIT_BYTES : 1);
    }
    FOR_EACH_SLOT (slot, listing)
        for (unsigned i = 0; i < lists->of[slot].count; i++)
            search_range(lists, slot, lists->of[slot].ranges[i], &found);
    free(lists);
    return found;
}
