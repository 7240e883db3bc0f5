#include "probes/paper/column.h"

#include "probes/layout/map.h"

static struct place first_copy(const struct geometry *geometry, uint64_t offset_bytes)
{
    struct mapping mapping;
    map_locate(geometry, offset_bytes, &mapping);
    return mapping.copy[0];
}

static bool is_striped(const struct column *column)
{
    return column->geometry && level_has_chunks(column->geometry->level);
}

/* Without chunks: where the member's data starts on the device. */
static uint64_t plain_start_bytes(const struct column *column)
{
    const struct geometry *geometry = column->geometry;
    return geometry && geometry->level == LEVEL_LINEAR ? column->slot * geometry->member_bytes : 0;
}

void column_init(struct column *column)
{
    const struct geometry *geometry = column->geometry;
    uint64_t start_bytes = plain_start_bytes(column);
    column->first_bytes = 0;
    column->end_bytes = column->span_bytes > start_bytes ? column->span_bytes - start_bytes : 0;
    if (is_striped(column)) {
        column->first_bytes = first_copy(geometry, 0).offset_bytes;
        column->end_bytes = first_copy(geometry, column->span_bytes - 1).offset_bytes;
    } else if (geometry && geometry->level == LEVEL_LINEAR &&
               column->end_bytes > geometry->member_bytes) {
        column->end_bytes = geometry->member_bytes;
    }
}

/* The number of the array's chunks whose first copy lies in this row or above it on the members. */
static uint64_t chunks_up_to_row(const struct geometry *whole, uint64_t chunks, uint64_t row)
{
    uint64_t low = 0, high = chunks;
    while (low < high) {
        uint64_t middle = low + (high - low) / 2;
        if (first_copy(whole, middle * whole->chunk_bytes).offset_bytes / whole->chunk_bytes <= row)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static bool striped_offset(const struct column *column, uint64_t *position_bytes,
                           uint64_t *offset_bytes)
{
    struct geometry whole = *column->geometry;
    uint64_t start_bytes = whole.offset_bytes, chunk_bytes = whole.chunk_bytes;
    whole.offset_bytes = 0;
    uint64_t chunk = chunks_up_to_row(&whole, (start_bytes + column->span_bytes) / chunk_bytes,
                                      *position_bytes / chunk_bytes);
    for (unsigned left = map_pattern_chunks(&whole); left > 0 && chunk > 0; left--) {
        struct place place = first_copy(&whole, --chunk * chunk_bytes);
        if (place.slot != column->slot)
            continue;
        uint64_t last_bytes = place.offset_bytes + chunk_bytes - 1;
        if (*position_bytes > last_bytes)
            *position_bytes = last_bytes;
        uint64_t array_bytes = chunk * chunk_bytes + *position_bytes - place.offset_bytes;
        *offset_bytes = array_bytes - start_bytes;
        return array_bytes >= start_bytes;
    }
    return false;
}

bool column_read_below(const struct column *column, uint64_t *position_bytes,
                       struct device_read *read)
{
    uint64_t offset_bytes = plain_start_bytes(column) + *position_bytes;
    if (*position_bytes >= column->end_bytes)
        return false;
    if (is_striped(column) && !striped_offset(column, position_bytes, &offset_bytes))
        return false;
    *read = prober_read_at(column->prober, column->geometry ? TARGET_ARRAY : (int)column->slot,
                           offset_bytes);
    *position_bytes -= offset_bytes - read->offset_bytes;
    return true;
}
