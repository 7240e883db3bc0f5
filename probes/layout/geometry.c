#include "probes/layout/geometry.h"

#include <inttypes.h>
#include <stdio.h>

#define SECTOR_BYTES 512

static const struct {
    enum level level;
    unsigned layout;
} known_schemes[] = {
    {LEVEL_SINGLE, 0},
    {LEVEL_RAID1, 0},
    {LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC},
    {LEVEL_RAID0, 0},
    {LEVEL_RAID6, LAYOUT_LEFT_SYMMETRIC},
    {LEVEL_RAID10, LAYOUT_NEAR(2)},
    {LEVEL_RAID5, LAYOUT_LEFT_ASYMMETRIC},
    {LEVEL_RAID5, LAYOUT_RIGHT_ASYMMETRIC},
    {LEVEL_RAID5, LAYOUT_RIGHT_SYMMETRIC},
    {LEVEL_RAID10, LAYOUT_FAR(2)},
    {LEVEL_RAID10, LAYOUT_OFFSET(2)},
    {LEVEL_RAID4, 0},
    {LEVEL_RAID6, LAYOUT_LEFT_ASYMMETRIC},
    {LEVEL_RAID6, LAYOUT_RIGHT_ASYMMETRIC},
    {LEVEL_RAID6, LAYOUT_RIGHT_SYMMETRIC},
    {LEVEL_RAID10, LAYOUT_NEAR(3)},
    {LEVEL_RAID10, LAYOUT_FAR(3)},
    {LEVEL_RAID10, LAYOUT_OFFSET(3)},
    {LEVEL_RAID6, LAYOUT_DDF_N_CONTINUE},
    {LEVEL_RAID6, LAYOUT_DDF_N_RESTART},
    {LEVEL_RAID6, LAYOUT_DDF_ZERO_RESTART},
    {LEVEL_PQ, 0},
    {LEVEL_ZIGZAG, 0},
    {LEVEL_CHAINED, 0},
    {LEVEL_RAID5, LAYOUT_PARITY_FIRST},
    {LEVEL_RAID5, LAYOUT_PARITY_LAST},
    {LEVEL_RAID6, LAYOUT_PARITY_FIRST},
    {LEVEL_RAID6, LAYOUT_PARITY_LAST},
    {LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_LEFT_SYMMETRIC},
    {LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_LEFT_ASYMMETRIC},
    {LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_RIGHT_ASYMMETRIC},
    {LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_RIGHT_SYMMETRIC},
    {LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_PARITY_FIRST},
};

static const char *raid10_problem(const struct geometry *geometry)
{
    unsigned copies = LAYOUT_NEAR_COPIES(geometry->layout) * LAYOUT_FAR_COPIES(geometry->layout);
    if (copies < 2 || LAYOUT_FAR_SETS(geometry->layout) > 2)
        return "the level has no such layout";
    return copies > geometry->disks ? "the layout keeps more copies than there are disks" : NULL;
}

static const char *controller_problem(const struct geometry *geometry)
{
    enum level span = level_of_span(geometry->level);
    unsigned spans = geometry_spans(geometry), delay = geometry_parity_delay(geometry);
    if (span == geometry->level && (spans > 1 || geometry->across_spans))
        return "only raid50 and raid60 have spans";
    if (span != geometry->level && spans < 2)
        return "the level needs two spans or more";
    if (geometry->disks % spans)
        return "the disks do not divide evenly among the spans";
    if (spans > 1 && geometry->disks / spans < level_parities(span) + 2)
        return "there are too few disks for each span";
    if (delay > 1 && span != LEVEL_RAID5 && span != LEVEL_RAID6)
        return "the level has no rotating parity to delay";
    if (delay > MAX_PARITY_DELAY)
        return "the parity delay is above 256 rows";
    return geometry->first_delay >= delay ? "the first delay is not below the parity delay" : NULL;
}

const char *layout_name(const struct geometry *geometry, char name[LAYOUT_NAME_SIZE])
{
    return layout_spelling(geometry->level, geometry->layout, name);
}

const char *geometry_problem(const struct geometry *geometry)
{
    if (!level_name(geometry->level))
        return "the level is unknown";
    if (geometry->disks < level_min_disks(geometry->level))
        return "there are too few disks for the level";
    if (geometry->disks > MAX_SLOTS)
        return "there are more than 64 disks";
    if (geometry->level == LEVEL_SINGLE && geometry->disks != 1)
        return "a single disk cannot have several members";
    if (level_has_chunks(geometry->level) && geometry->chunk_bytes == 0)
        return "the level needs a chunk size";
    if (geometry->chunk_bytes % SECTOR_BYTES)
        return "the chunk size is not a multiple of 512 bytes";
    if (geometry->chunk_bytes > 1024 * GIB)
        return "the chunk size is above 1 TiB";
    if (controller_problem(geometry))
        return controller_problem(geometry);
    if (geometry->level == LEVEL_RAID10)
        return raid10_problem(geometry);
    char name[LAYOUT_NAME_SIZE];
    if (layout_default(geometry->level) && !layout_name(geometry, name))
        return "the level has no such layout";
    return NULL;
}

bool geometry_same_shape(const struct geometry *a, const struct geometry *b)
{
    return a->level == b->level && a->layout == b->layout && a->disks == b->disks &&
           a->chunk_bytes == b->chunk_bytes && geometry_spans(a) == geometry_spans(b) &&
           geometry_parity_delay(a) == geometry_parity_delay(b) &&
           a->across_spans == b->across_spans;
}

bool geometry_equal(const struct geometry *a, const struct geometry *b)
{
    return geometry_same_shape(a, b) && a->first_delay == b->first_delay &&
           a->offset_bytes == b->offset_bytes && a->member_bytes == b->member_bytes;
}

bool geometry_known_scheme(unsigned index, struct geometry *geometry)
{
    if (index >= COUNT_OF(known_schemes))
        return false;
    geometry->level = known_schemes[index].level;
    geometry->layout = known_schemes[index].layout;
    return true;
}

static void chunk_text(uint64_t bytes, char *text, size_t size)
{
    if (bytes % MIB == 0)
        snprintf(text, size, ", %" PRIu64 " MiB chunks", bytes / MIB);
    else if (bytes % KIB == 0)
        snprintf(text, size, ", %" PRIu64 " KiB chunks", bytes / KIB);
    else
        snprintf(text, size, ", %" PRIu64 "-byte chunks", bytes);
}

const char *geometry_text(const struct geometry *geometry, char text[GEOMETRY_TEXT_SIZE])
{
    if (geometry->level == LEVEL_SINGLE) {
        snprintf(text, GEOMETRY_TEXT_SIZE, "a single disk");
        return text;
    }
    char name[LAYOUT_NAME_SIZE];
    char chunk[36] = "", spans[64] = "", delay[40] = "";
    const char *level = level_name(geometry->level);
    const char *layout = layout_name(geometry, name);
    if (geometry->chunk_bytes)
        chunk_text(geometry->chunk_bytes, chunk, sizeof(chunk));
    if (geometry->spans > 1)
        snprintf(spans, sizeof(spans), " in %u spans%s", geometry->spans,
                 geometry->across_spans ? " that rotate parity together" : "");
    if (geometry->parity_delay > 1)
        snprintf(delay, sizeof(delay), ", parity delay %u", geometry->parity_delay);
    snprintf(text, GEOMETRY_TEXT_SIZE, "%s%s%s, %u disk%s%s%s%s", level ? level : "unknown layout",
             layout ? " " : "", layout ? layout : "", geometry->disks,
             geometry->disks == 1 ? "" : "s", spans, chunk, delay);
    return text;
}
