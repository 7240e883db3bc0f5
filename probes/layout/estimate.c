#include "probes/layout/estimate.h"

#include "probes/layout/map.h"

static bool layout_agrees(const char *spelled, const struct geometry *geometry)
{
    unsigned layout;
    return layout_parse(geometry->level, spelled, &layout) == 0 && layout == geometry->layout;
}

bool declared_allows(const struct declared *declared, const struct geometry *geometry)
{
    if (declared->level != LEVEL_UNKNOWN && declared->level != geometry->level)
        return false;
    if (declared->layout[0] && !layout_agrees(declared->layout, geometry))
        return false;
    if (declared->disks && declared->disks != geometry->disks)
        return false;
    /* Controllers state a chunk size for mirrors too, where it has no effect. */
    if (declared->level != LEVEL_UNKNOWN && !level_has_chunks(declared->level))
        return true;
    return !declared->chunk_bytes || declared->chunk_bytes == geometry->chunk_bytes;
}

bool declared_complete(const struct declared *declared, struct geometry *geometry)
{
    struct geometry stated = {
        .level = declared->level,
        .layout = layout_default(declared->level),
        .disks = declared->level == LEVEL_SINGLE && !declared->disks ? 1 : declared->disks,
        .chunk_bytes = level_has_chunks(declared->level) ? declared->chunk_bytes : 0,
    };
    if (declared->layout[0] && layout_parse(stated.level, declared->layout, &stated.layout) < 0)
        return false;
    if (geometry_problem(&stated))
        return false;
    *geometry = stated;
    return true;
}

bool estimate_lists(const struct estimate *estimate, const struct geometry *geometry)
{
    for (unsigned i = 0; i < estimate->count; i++) {
        const struct geometry *each = &estimate->candidates[i];
        if (each->level == geometry->level && each->layout == geometry->layout &&
            each->disks == geometry->disks && each->chunk_bytes == geometry->chunk_bytes)
            return true;
    }
    return false;
}

uint64_t estimate_pattern_bytes(const struct estimate *estimate)
{
    const struct geometry *first = &estimate->candidates[0];
    if (estimate->count == 0)
        return 0;
    if (first->level == LEVEL_UNKNOWN)
        return estimate->suspected.pattern_chunks * first->chunk_bytes;
    if (!level_has_chunks(first->level) || geometry_problem(first))
        return 0;
    return map_pattern_chunks(first) * first->chunk_bytes;
}

uint64_t estimate_readers(const struct estimate *estimate, uint64_t offset_bytes)
{
    const struct geometry *first = &estimate->candidates[0];
    const struct suspected_layout *suspected = &estimate->suspected;
    if (estimate->count == 0)
        return 0;
    if (first->level != LEVEL_UNKNOWN)
        return map_readers(first, offset_bytes);
    if (suspected->pattern_chunks == 0 || first->chunk_bytes == 0)
        return 0;
    uint64_t chunk = (offset_bytes + first->offset_bytes) / first->chunk_bytes;
    return SLOT_BIT(suspected->slot[chunk % suspected->pattern_chunks] % MAX_SLOTS);
}
