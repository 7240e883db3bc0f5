#include "probes/layout/zones.h"

#include <errno.h>

uint64_t zones_array_bytes(const struct zones *zones)
{
    if (zones->count == 0)
        return 0;
    const struct zone *last = &zones->zone[zones->count - 1];
    return last->start_bytes + last->size_bytes;
}

static void add_zone(struct zones *zones, uint64_t slots, uint64_t from_bytes, uint64_t to_bytes)
{
    struct zone zone = {
        .start_bytes = zones_array_bytes(zones),
        .size_bytes = (to_bytes - from_bytes) * slots_count(slots),
        .member_start_bytes = from_bytes,
        .slots = slots,
    };
    zones->zone[zones->count++] = zone;
}

static void add_striped_zones(struct zones *zones, unsigned disks, const uint64_t *member_bytes)
{
    for (uint64_t used = 0;;) {
        uint64_t slots = 0;
        uint64_t smallest = UINT64_MAX;
        for (unsigned slot = 0; slot < disks; slot++) {
            uint64_t usable = member_bytes[slot] - member_bytes[slot] % zones->chunk_bytes;
            if (usable > used) {
                slots |= SLOT_BIT(slot);
                smallest = usable < smallest ? usable : smallest;
            }
        }
        if (!slots)
            return;
        add_zone(zones, slots, used, smallest);
        used = smallest;
    }
}

int zones_init(struct zones *zones, const struct geometry *geometry, enum zone_layout layout,
               const uint64_t *member_bytes)
{
    bool striped = geometry->level == LEVEL_RAID0;
    if ((!striped && geometry->level != LEVEL_LINEAR) || geometry_problem(geometry))
        return -EINVAL;
    *zones = (struct zones){.layout = layout, .chunk_bytes = striped ? geometry->chunk_bytes : 1};
    for (unsigned slot = 0; slot < geometry->disks; slot++) {
        if (member_bytes[slot] < zones->chunk_bytes)
            return -EINVAL;
        if (!striped)
            add_zone(zones, SLOT_BIT(slot), 0, member_bytes[slot]);
    }
    if (striped)
        add_striped_zones(zones, geometry->disks, member_bytes);
    return 0;
}

const struct zone *zones_find(const struct zones *zones, uint64_t offset_bytes)
{
    unsigned index = zones->count - 1;
    while (zones->zone[index].start_bytes > offset_bytes)
        index--;
    return &zones->zone[index];
}

struct place zones_locate(const struct zones *zones, uint64_t offset_bytes)
{
    const struct zone *zone = zones_find(zones, offset_bytes);
    unsigned width = slots_count(zone->slots);
    uint64_t chunk = (offset_bytes - zone->start_bytes) / zones->chunk_bytes;
    uint64_t turn = zones->layout == ZONES_ALTERNATE ? chunk : offset_bytes / zones->chunk_bytes;

    uint64_t slots = zone->slots;
    for (uint64_t skipped = turn % width; skipped > 0; skipped--)
        slots &= slots - 1;
    return (struct place){(unsigned)__builtin_ctzll(slots), zone->member_start_bytes +
                                                                chunk / width * zones->chunk_bytes +
                                                                offset_bytes % zones->chunk_bytes};
}
