#include "probes/layout/estimate.h"

#include <errno.h>
#include <strings.h>

#include "probes/layout/map.h"

static const char *const rotation_names[] = {
    [ROTATION_PER_SPAN] = "per-span", [ROTATION_ACROSS_SPANS] = "across-spans"};

const char *parity_rotation_name(enum parity_rotation rotation)
{
    return rotation_names[rotation];
}

int parity_rotation_parse(const char *text, enum parity_rotation *rotation)
{
    for (size_t i = ROTATION_PER_SPAN; i < COUNT_OF(rotation_names); i++) {
        if (strcasecmp(text, rotation_names[i]) == 0) {
            *rotation = (enum parity_rotation)i;
            return 0;
        }
    }
    return -EINVAL;
}

static bool layout_agrees(const char *spelled, const struct geometry *geometry)
{
    unsigned layout;
    return layout_parse(geometry->level, spelled, &layout) == 0 && layout == geometry->layout;
}

static bool agrees(unsigned stated, unsigned actual)
{
    return !stated || stated == actual;
}

bool declared_allows(const struct declared *declared, const struct geometry *geometry)
{
    /* RAID 1E in the offset layout is chained declustering, if the controller reads both copies. */
    struct geometry offset = *geometry;
    if (declared->level == LEVEL_RAID10 && geometry->level == LEVEL_CHAINED) {
        offset.level = LEVEL_RAID10;
        offset.layout = LAYOUT_OFFSET(2);
        geometry = &offset;
    }
    if (declared->level != LEVEL_UNKNOWN && declared->level != geometry->level)
        return false;
    if (declared->layout[0] && !layout_agrees(declared->layout, geometry))
        return false;
    if (!agrees(declared->disks, geometry->disks) ||
        !agrees(declared->spans, geometry_spans(geometry)) ||
        !agrees(declared->parity_delay, geometry_parity_delay(geometry)) ||
        !agrees(declared->rotation,
                geometry->across_spans ? ROTATION_ACROSS_SPANS : ROTATION_PER_SPAN))
        return false;
    /* Controllers state a chunk size for mirrors too, where it has no effect. */
    if (declared->level != LEVEL_UNKNOWN && !level_has_chunks(declared->level))
        return true;
    return !declared->chunk_bytes || declared->chunk_bytes == geometry->chunk_bytes;
}

bool declared_geometry(const struct declared *declared, struct geometry *geometry)
{
    bool spanned = level_of_span(declared->level) != declared->level;
    *geometry = (struct geometry){
        .level = declared->level,
        .layout = layout_default(declared->level),
        .disks = declared->level == LEVEL_SINGLE && !declared->disks ? 1 : declared->disks,
        .chunk_bytes = level_has_chunks(declared->level) ? declared->chunk_bytes : 0,
        .spans = spanned && !declared->spans ? 2 : declared->spans,
        .parity_delay = declared->parity_delay,
        .first_delay = declared->first_delay == declared->parity_delay ? 0 : declared->first_delay,
        .across_spans = declared->rotation == ROTATION_ACROSS_SPANS,
    };
    return !declared->layout[0] ||
           layout_parse(declared->level, declared->layout, &geometry->layout) == 0;
}

bool declared_complete(const struct declared *declared, struct geometry *geometry)
{
    struct geometry stated;
    if (!declared_geometry(declared, &stated) || geometry_problem(&stated))
        return false;
    *geometry = stated;
    return true;
}

bool estimate_lists(const struct estimate *estimate, const struct geometry *geometry)
{
    for (unsigned i = 0; i < estimate->count; i++)
        if (geometry_same_shape(&estimate->candidates[i], geometry))
            return true;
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
