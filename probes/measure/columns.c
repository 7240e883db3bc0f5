#include "probes/measure/columns.h"

#include <math.h>

#include "probes/layout/map.h"

static uint64_t chunk_bytes(const struct columns *columns)
{
    return columns->estimate.candidates[0].chunk_bytes;
}

static void add_once(uint64_t *sets, unsigned *count, uint64_t set)
{
    for (unsigned i = 0; i < *count; i++)
        if (sets[i] == set)
            return;
    if (*count < MAX_SLOTS)
        sets[(*count)++] = set;
}

static void add_direct(struct columns *columns, uint64_t slots)
{
    columns->direct |= slots;
    FOR_EACH_SLOT (slot, slots)
        add_once(columns->slots, &columns->count, SLOT_BIT(slot));
}

static void walk_pattern(struct columns *columns)
{
    uint64_t step = chunk_bytes(columns), offset = 0;
    uint64_t end = estimate_pattern_bytes(&columns->estimate);
    columns->pattern_chunks = step ? (unsigned)(end / step) : 0;
    do {
        uint64_t slots = estimate_readers(&columns->estimate, columns->start_bytes + offset);
        bool mirrored = slots_count(slots) > 1;
        if (mirrored)
            add_once(columns->mirrors, &columns->mirror_count, slots);
        if (mirrored && columns->readable)
            add_direct(columns, slots);
        else
            add_once(columns->slots, &columns->count, slots);
        offset += step;
    } while (step && offset < end && offset < columns->span_bytes);
}

void columns_init(struct columns *columns, const struct estimate *estimate, uint64_t size_bytes,
                  const struct member_area *areas)
{
    *columns = (struct columns){.estimate = *estimate, .start_bytes = estimate->span_start_bytes};
    if (estimate->count == 0 || columns->start_bytes >= size_bytes)
        return;
    columns->span_bytes = size_bytes - columns->start_bytes;
    if (estimate->span_bytes && estimate->span_bytes < columns->span_bytes)
        columns->span_bytes = estimate->span_bytes;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        columns->areas[slot] = areas[slot];
        if (areas[slot].bytes)
            columns->readable |= SLOT_BIT(slot);
    }
    if (estimate->candidates[0].level != LEVEL_LINEAR)
        walk_pattern(columns);
    add_direct(columns, columns->readable & ~columns_slots(columns, UINT64_MAX));
}

uint64_t columns_with(const struct columns *columns, uint64_t slots)
{
    uint64_t set = 0;
    for (unsigned column = 0; column < columns->count; column++)
        if (columns->slots[column] & slots)
            set |= SLOT_BIT(column);
    return set;
}

uint64_t columns_slots(const struct columns *columns, uint64_t column_set)
{
    uint64_t slots = 0;
    for (unsigned column = 0; column < columns->count; column++)
        if (column_set & SLOT_BIT(column))
            slots |= columns->slots[column];
    return slots;
}

uint64_t columns_legs(const struct columns *columns, unsigned slot)
{
    uint64_t set = columns_with(columns, SLOT_BIT(slot));
    return set ? columns->slots[slots_first(set)] : SLOT_BIT(slot);
}

static uint64_t share_of(uint64_t bytes, double position)
{
    uint64_t part = (uint64_t)(position * (double)bytes);
    return part < bytes ? part : bytes - 1;
}

struct device_read columns_read(const struct columns *columns, const struct prober *prober,
                                uint64_t slots, double position)
{
    if (slots_count(slots) == 1 && slots & columns->direct)
        return columns_member_read(columns, prober, slots_first(slots), position);

    /* Walk towards the middle, so that a whole pattern lies ahead. */
    uint64_t step = chunk_bytes(columns), at = share_of(columns->span_bytes, position);
    for (unsigned walked = 0; walked < columns->pattern_chunks; walked++) {
        if (estimate_readers(&columns->estimate, columns->start_bytes + at) == slots)
            break;
        uint64_t next = position < 0.5 ? at + step : at - step;
        if (next >= columns->span_bytes)
            break;
        at = next;
    }
    return prober_read_at(prober, TARGET_ARRAY, columns->start_bytes + at);
}

struct device_read columns_member_read(const struct columns *columns, const struct prober *prober,
                                       unsigned slot, double position)
{
    const struct member_area *area = &columns->areas[slot];
    uint64_t offset = share_of(area->bytes, position);
    if (columns->estimate.candidates[0].level != LEVEL_LINEAR) {
        /* Cover the same cylinders as reads of the array do, so that the two compare. */
        struct mapping mapping;
        map_locate(&columns->estimate.candidates[0],
                   columns->start_bytes + share_of(columns->span_bytes, position), &mapping);
        if (mapping.copy[0].offset_bytes < area->bytes)
            offset = mapping.copy[0].offset_bytes;
    }
    return prober_read_at(prober, (int)slot, area->offset_bytes + offset);
}

double position_near(struct prober *prober, double centre, double width)
{
    double first = fmin(fmax(centre - width / 2, 0), 1 - width);
    return first + width * rng_unit(&prober->rng);
}
