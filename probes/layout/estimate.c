#include "probes/layout/estimate.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#include "probes/layout/map.h"
#include "probes/util/units.h"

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

bool declared_equal(const struct declared *a, const struct declared *b)
{
    return a->level == b->level && strcmp(a->layout, b->layout) == 0 && a->disks == b->disks &&
           a->chunk_bytes == b->chunk_bytes && a->spans == b->spans &&
           a->parity_delay == b->parity_delay && a->first_delay == b->first_delay &&
           a->rotation == b->rotation;
}

static void add_field(char text[GEOMETRY_TEXT_SIZE], const char *value, const char *unit)
{
    size_t used = strlen(text);
    if (value && value[0])
        snprintf(text + used, GEOMETRY_TEXT_SIZE - used, ", %s%s", value, unit);
}

static void add_count(char text[GEOMETRY_TEXT_SIZE], unsigned count, const char *unit)
{
    char digits[16];
    snprintf(digits, sizeof(digits), "%u", count);
    add_field(text, count ? digits : NULL, unit);
}

const char *declared_text(const struct declared *declared, char text[GEOMETRY_TEXT_SIZE])
{
    char chunk[UNITS_TEXT_SIZE];
    text[0] = '\0';
    add_field(text, level_name(declared->level), "");
    add_field(text, declared->layout, "");
    add_count(text, declared->disks, " disks");
    add_field(text, declared->chunk_bytes ? size_text(declared->chunk_bytes, chunk) : NULL,
              " chunks");
    add_count(text, declared->spans, " spans");
    add_count(text, declared->parity_delay, " rows of parity delay");
    add_field(text, parity_rotation_name(declared->rotation), " rotation");
    return text + strspn(text, ", ");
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

void estimate_unstriped(struct estimate *estimate, unsigned legs)
{
    estimate->count = 0;
    if (legs == 1)
        estimate->candidates[estimate->count++] =
            (struct geometry){.level = LEVEL_SINGLE, .disks = 1};
    estimate->candidates[estimate->count++] =
        (struct geometry){.level = LEVEL_RAID1, .disks = MAX(legs, 2)};
}

bool estimate_keep_declared(struct estimate *estimate, const struct declared *declared)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count; i++)
        if (declared_allows(declared, &estimate->candidates[i]))
            estimate->candidates[kept++] = estimate->candidates[i];
    estimate->count = kept ?: estimate->count;
    return kept;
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

const char *geometry_source_name(enum geometry_source source)
{
    static const char *const names[SOURCE_COUNT] = {
        [SOURCE_TIMING] = "timing",
        [SOURCE_CONFIG] = "config",
        [SOURCE_KERNEL] = "kernel",
        [SOURCE_CONTROLLER] = "controller",
    };
    return names[source];
}
