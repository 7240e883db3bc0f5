#include "probes/infer/losses.h"

#include "probes/layout/map.h"

uint64_t losses_servers(const struct columns *columns, const struct estimate *estimate,
                        unsigned candidate, unsigned column)
{
    const struct geometry *geometry = &estimate->candidates[candidate];
    uint64_t slots = columns->aims[column].slots, pattern_bytes = estimate_pattern_bytes(estimate);
    uint64_t step = estimate->candidates[0].chunk_bytes, servers = 0, set = 0;
    if (geometry->level == LEVEL_UNKNOWN)
        return slots_below(columns->count) & ~SLOT_BIT(column);

    /* Each candidate numbers the slots in its own way, so they meet only at offsets. */
    for (uint64_t at = 0; at < pattern_bytes; at += step)
        if (estimate_readers(estimate, at) == slots)
            servers |= level_parities(geometry->level) > 1
                           ? map_span_slots(geometry, slots_first(map_readers(geometry, at)))
                           : map_servers(geometry, at, map_readers(geometry, at));
    for (uint64_t at = 0; at < pattern_bytes; at += step)
        if (map_readers(geometry, at) & servers)
            set |= columns_with(columns, estimate_readers(estimate, at));
    return set & ~SLOT_BIT(column);
}

uint64_t losses_any_servers(const struct columns *columns, const struct estimate *estimate,
                            unsigned column)
{
    uint64_t fewest = 0;
    for (unsigned i = 0; i < estimate->count; i++) {
        uint64_t set = losses_servers(columns, estimate, i, column);
        if (set && (!fewest || slots_count(set) < slots_count(fewest)))
            fewest = set;
    }
    return fewest;
}

bool losses_redirect(const struct columns *columns, const struct estimate *estimate,
                     unsigned column, unsigned other)
{
    for (unsigned i = 0; i < estimate->count; i++)
        if (estimate->candidates[i].level != LEVEL_RAID10 ||
            losses_servers(columns, estimate, i, column) != SLOT_BIT(other))
            return false;
    return columns->count > 2;
}
