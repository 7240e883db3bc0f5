#include "probes/layout/raid10.h"

uint64_t raid10_array_chunks(const struct geometry *geometry)
{
    uint64_t rows = geometry->member_bytes / geometry->chunk_bytes;
    return rows / LAYOUT_FAR_COPIES(geometry->layout) * geometry->disks /
           LAYOUT_NEAR_COPIES(geometry->layout);
}

/* Rows of chunks between one far copy and the next. */
static uint64_t far_stride_rows(const struct geometry *geometry)
{
    if (LAYOUT_IS_OFFSET(geometry->layout))
        return 1;
    unsigned far = LAYOUT_FAR_COPIES(geometry->layout);
    uint64_t used = raid10_array_chunks(geometry) * LAYOUT_NEAR_COPIES(geometry->layout) * far;
    return (used + geometry->disks - 1) / geometry->disks / far;
}

static unsigned far_set_size(const struct geometry *geometry)
{
    unsigned far = LAYOUT_FAR_COPIES(geometry->layout);
    switch (LAYOUT_FAR_SETS(geometry->layout)) {
    case 1:
        return geometry->disks / far;
    case 2:
        return far * LAYOUT_NEAR_COPIES(geometry->layout);
    default:
        return geometry->disks;
    }
}

/* Far copies rotate within a set of members. The last set takes in the members left over. */
static unsigned next_far_slot(const struct geometry *geometry, unsigned slot)
{
    unsigned size = far_set_size(geometry);
    unsigned last_start = (geometry->disks / size - 1) * size;
    unsigned moved = slot + LAYOUT_NEAR_COPIES(geometry->layout);
    if (geometry->disks % size && moved > last_start)
        return last_start + (moved - last_start) % (geometry->disks - last_start);
    return slot / size * size + moved % size;
}

void raid10_locate(const struct geometry *geometry, uint64_t chunk, struct mapping *mapping)
{
    unsigned near = LAYOUT_NEAR_COPIES(geometry->layout);
    unsigned far = LAYOUT_FAR_COPIES(geometry->layout);
    uint64_t stride_bytes = far > 1 ? far_stride_rows(geometry) * geometry->chunk_bytes : 0;
    unsigned slot = (unsigned)(chunk * near % geometry->disks);
    uint64_t row = chunk * near / geometry->disks * (LAYOUT_IS_OFFSET(geometry->layout) ? far : 1);

    mapping->copies = 0;
    for (unsigned i = 0; i < near; i++) {
        struct place place = {slot, row * geometry->chunk_bytes};
        mapping->copy[mapping->copies++] = place;
        for (unsigned j = 1; j < far; j++) {
            place.slot = next_far_slot(geometry, place.slot);
            place.offset_bytes += stride_bytes;
            mapping->copy[mapping->copies++] = place;
        }
        if (++slot == geometry->disks) {
            slot = 0;
            row++;
        }
    }
}

uint64_t raid10_readers(const struct geometry *geometry, uint64_t chunk)
{
    unsigned near = LAYOUT_NEAR_COPIES(geometry->layout);
    unsigned slot = (unsigned)(chunk * near % geometry->disks);
    uint64_t readers = 0;
    for (unsigned i = 0; i < near; i++) {
        readers |= SLOT_BIT(slot);
        slot = slot + 1 == geometry->disks ? 0 : slot + 1;
    }
    return readers;
}

unsigned raid10_pattern_chunks(const struct geometry *geometry)
{
    unsigned chunks = 1;
    while (chunks * LAYOUT_NEAR_COPIES(geometry->layout) % geometry->disks)
        chunks++;
    return chunks;
}
