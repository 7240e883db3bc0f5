#include "probes/layout/map.h"

#include "probes/layout/parity.h"
#include "probes/layout/raid10.h"

static struct place linear_place(const struct geometry *geometry, uint64_t offset_bytes)
{
    struct place place = {0, offset_bytes};
    while (geometry->member_bytes && place.offset_bytes >= geometry->member_bytes &&
           place.slot + 1 < geometry->disks) {
        place.slot++;
        place.offset_bytes -= geometry->member_bytes;
    }
    return place;
}

static unsigned striped_slot(const struct geometry *geometry, uint64_t chunk)
{
    unsigned index = (unsigned)(chunk % geometry->disks);
    bool reversed = geometry->level == LEVEL_ZIGZAG && chunk / geometry->disks % 2;
    return reversed ? geometry->disks - 1 - index : index;
}

/* Chained declustering places its copies as the offset layout does, but reads both. */
static struct geometry as_raid10(const struct geometry *geometry)
{
    struct geometry same = *geometry;
    if (geometry->level == LEVEL_CHAINED)
        same.layout = LAYOUT_OFFSET(2);
    return same;
}

static bool is_striped_mirror(const struct geometry *geometry)
{
    return geometry->level == LEVEL_RAID10 || geometry->level == LEVEL_CHAINED;
}

static void locate_chunk(const struct geometry *geometry, uint64_t chunk, struct mapping *mapping)
{
    if (is_striped_mirror(geometry)) {
        struct geometry mirrors = as_raid10(geometry);
        raid10_locate(&mirrors, chunk, mapping);
        return;
    }
    uint64_t row_bytes = chunk / map_data_disks(geometry) * geometry->chunk_bytes;
    if (mapping->parities == 0) {
        mapping->copy[0] = (struct place){striped_slot(geometry, chunk), row_bytes};
        return;
    }
    struct stripe_slots slots = parity_slots(geometry, chunk);
    mapping->copy[0] = (struct place){slots.data, row_bytes};
    for (size_t i = 0; i < COUNT_OF(slots.parity); i++)
        mapping->parity[i] = (struct place){slots.parity[i], row_bytes};
}

void map_locate(const struct geometry *geometry, uint64_t offset_bytes, struct mapping *mapping)
{
    offset_bytes += geometry->offset_bytes;
    mapping->copies = 1;
    mapping->parities = level_parities(geometry->level);
    if (geometry->level == LEVEL_RAID1) {
        mapping->copies = geometry->disks;
        for (unsigned slot = 0; slot < geometry->disks; slot++)
            mapping->copy[slot] = (struct place){slot, offset_bytes};
    } else if (!level_has_chunks(geometry->level)) {
        mapping->copy[0] = linear_place(geometry, offset_bytes);
    } else {
        uint64_t within = offset_bytes % geometry->chunk_bytes;
        locate_chunk(geometry, offset_bytes / geometry->chunk_bytes, mapping);
        for (unsigned i = 0; i < mapping->copies; i++)
            mapping->copy[i].offset_bytes += within;
        for (unsigned i = 0; i < mapping->parities; i++)
            mapping->parity[i].offset_bytes += within;
    }
}

uint64_t map_chunk_readers(const struct geometry *geometry, uint64_t chunk)
{
    switch (geometry->level) {
    case LEVEL_RAID0:
    case LEVEL_ZIGZAG:
        return SLOT_BIT(striped_slot(geometry, chunk));
    case LEVEL_RAID4:
    case LEVEL_RAID5:
    case LEVEL_RAID6:
    case LEVEL_RAID50:
    case LEVEL_RAID60:
    case LEVEL_PQ:
        return SLOT_BIT(parity_slots(geometry, chunk).data);
    case LEVEL_RAID10:
        return raid10_readers(geometry, chunk);
    case LEVEL_CHAINED: {
        unsigned slot = striped_slot(geometry, chunk);
        return SLOT_BIT(slot) | SLOT_BIT(slot + 1 == geometry->disks ? 0 : slot + 1);
    }
    default:
        return slots_below(geometry->disks);
    }
}

uint64_t map_readers(const struct geometry *geometry, uint64_t offset_bytes)
{
    offset_bytes += geometry->offset_bytes;
    if (geometry->level == LEVEL_LINEAR)
        return SLOT_BIT(linear_place(geometry, offset_bytes).slot);
    return map_chunk_readers(geometry,
                             geometry->chunk_bytes ? offset_bytes / geometry->chunk_bytes : 0);
}

uint64_t map_span_slots(const struct geometry *geometry, unsigned slot)
{
    unsigned width = geometry->disks / geometry_spans(geometry);
    return slots_below(width) << (slot - slot % width);
}

uint64_t map_servers(const struct geometry *geometry, uint64_t offset_bytes, uint64_t lost_slots)
{
    uint64_t readers = map_readers(geometry, offset_bytes) & ~lost_slots;
    if (readers)
        return readers;
    struct mapping mapping = {0};
    map_locate(geometry, offset_bytes, &mapping);
    for (unsigned i = 0; i < mapping.copies; i++)
        if (!(lost_slots & SLOT_BIT(mapping.copy[i].slot)))
            return SLOT_BIT(mapping.copy[i].slot);

    uint64_t span = map_span_slots(geometry, mapping.copy[0].slot), living = span & ~lost_slots;
    unsigned lost = slots_count(span & lost_slots);
    if (lost < mapping.parities)
        return living & ~SLOT_BIT(mapping.parity[0].slot) & ~SLOT_BIT(mapping.parity[1].slot);
    return lost == mapping.parities ? living : 0;
}

unsigned map_pattern_chunks(const struct geometry *geometry)
{
    if (!level_has_chunks(geometry->level))
        return 1;
    if (level_parities(geometry->level))
        return parity_pattern_chunks(geometry);
    if (geometry->level == LEVEL_RAID10)
        return raid10_pattern_chunks(geometry);
    return geometry->level == LEVEL_ZIGZAG ? 2 * geometry->disks : geometry->disks;
}

unsigned map_copies(const struct geometry *geometry)
{
    if (!is_striped_mirror(geometry))
        return geometry->level == LEVEL_RAID1 ? geometry->disks : 1;
    unsigned layout = as_raid10(geometry).layout;
    return LAYOUT_NEAR_COPIES(layout) * LAYOUT_FAR_COPIES(layout);
}

unsigned map_data_disks(const struct geometry *geometry)
{
    if (!level_has_chunks(geometry->level))
        return 1;
    /* md's optimal I/O size, which mkfs reads, spans all members unless near copies pair up. */
    if (geometry->level == LEVEL_RAID10) {
        unsigned near = LAYOUT_NEAR_COPIES(geometry->layout);
        return geometry->disks % near ? geometry->disks : geometry->disks / near;
    }
    return geometry->disks - geometry_spans(geometry) * level_parities(geometry->level);
}

unsigned map_row_chunks(const struct geometry *geometry)
{
    return map_data_disks(geometry) / geometry_spans(geometry);
}

uint64_t map_array_bytes(const struct geometry *geometry)
{
    if (!level_has_chunks(geometry->level))
        return geometry->member_bytes * (geometry->level == LEVEL_LINEAR ? geometry->disks : 1);
    if (is_striped_mirror(geometry)) {
        struct geometry mirrors = as_raid10(geometry);
        return raid10_array_chunks(&mirrors) * geometry->chunk_bytes;
    }
    uint64_t rows = geometry->member_bytes / geometry->chunk_bytes;
    return rows * geometry->chunk_bytes * map_data_disks(geometry);
}

static bool a_copy_survives(const struct geometry *geometry, uint64_t chunk, uint64_t lost_slots)
{
    struct geometry mirrors = as_raid10(geometry);
    struct mapping mapping;
    raid10_locate(&mirrors, chunk, &mapping);
    for (unsigned i = 0; i < mapping.copies; i++) {
        if (!(lost_slots & SLOT_BIT(mapping.copy[i].slot)))
            return true;
    }
    return false;
}

bool map_survives(const struct geometry *geometry, uint64_t lost_slots)
{
    lost_slots &= slots_below(geometry->disks);
    if (geometry->level == LEVEL_RAID1)
        return lost_slots != slots_below(geometry->disks);
    if (!is_striped_mirror(geometry)) {
        FOR_EACH_SLOT (slot, lost_slots)
            if (slots_count(lost_slots & map_span_slots(geometry, slot)) >
                level_parities(geometry->level))
                return false;
        return true;
    }
    for (unsigned chunk = 0; chunk < geometry->disks; chunk++) {
        if (!a_copy_survives(geometry, chunk, lost_slots))
            return false;
    }
    return true;
}
