#include "probes/layout/geometry.h"

#include <errno.h>
#include <inttypes.h>
#include <stdio.h>
#include <strings.h>

#define SECTOR_BYTES 512

static const struct level_row {
    const char *spellings[3]; /* the first is its name */
    unsigned min_disks;
    unsigned parities;
    bool chunked;
} levels[LEVEL_COUNT] = {
    [LEVEL_SINGLE] = {{"single"}, 1, 0, false},
    [LEVEL_LINEAR] = {{"linear"}, 1, 0, false},
    [LEVEL_RAID0] = {{"raid0", "0", "stripe"}, 1, 0, true},
    [LEVEL_RAID1] = {{"raid1", "1", "mirror"}, 1, 0, false},
    [LEVEL_RAID4] = {{"raid4", "4"}, 2, 1, true},
    [LEVEL_RAID5] = {{"raid5", "5"}, 2, 1, true},
    [LEVEL_RAID6] = {{"raid6", "6"}, 4, 2, true},
    [LEVEL_RAID10] = {{"raid10", "10"}, 2, 0, true},
    [LEVEL_ZIGZAG] = {{"zigzag", "zig-zag"}, 2, 0, true},
    [LEVEL_PQ] = {{"pq", "p+q"}, 4, 2, true},
    [LEVEL_CHAINED] = {{"chained", "chained-declustering"}, 3, 0, true},
};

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

static const struct level_row *level_row(enum level level)
{
    return &levels[(unsigned)level < LEVEL_COUNT ? level : LEVEL_UNKNOWN];
}

const char *level_name(enum level level)
{
    return level_row(level)->spellings[0];
}

int level_parse(const char *text, enum level *level)
{
    for (enum level each = 0; each < LEVEL_COUNT; each++) {
        for (size_t i = 0; i < COUNT_OF(levels[each].spellings); i++) {
            const char *spelling = levels[each].spellings[i];
            if (spelling && strcasecmp(text, spelling) == 0) {
                *level = each;
                return 0;
            }
        }
    }
    return -EINVAL;
}

bool level_has_chunks(enum level level)
{
    return level_row(level)->chunked;
}

unsigned level_parities(enum level level)
{
    return level_row(level)->parities;
}

static const char *raid10_problem(const struct geometry *geometry)
{
    unsigned copies = LAYOUT_NEAR_COPIES(geometry->layout) * LAYOUT_FAR_COPIES(geometry->layout);
    if (copies < 2 || LAYOUT_FAR_SETS(geometry->layout) > 2)
        return "the level has no such layout";
    return copies > geometry->disks ? "the layout keeps more copies than there are disks" : NULL;
}

const char *geometry_problem(const struct geometry *geometry)
{
    const struct level_row *row = level_row(geometry->level);
    if (!row->spellings[0])
        return "the level is unknown";
    if (geometry->disks < row->min_disks)
        return "there are too few disks for the level";
    if (geometry->disks > MAX_SLOTS)
        return "there are more than 64 disks";
    if (geometry->level == LEVEL_SINGLE && geometry->disks != 1)
        return "a single disk cannot have several members";
    if (row->chunked && geometry->chunk_bytes == 0)
        return "the level needs a chunk size";
    if (geometry->chunk_bytes % SECTOR_BYTES)
        return "the chunk size is not a multiple of 512 bytes";
    if (geometry->chunk_bytes > 1024 * GIB)
        return "the chunk size is above 1 TiB";
    if (geometry->level == LEVEL_RAID10)
        return raid10_problem(geometry);
    char name[LAYOUT_NAME_SIZE];
    if (layout_default(geometry->level) && !layout_name(geometry, name))
        return "the level has no such layout";
    return NULL;
}

bool geometry_equal(const struct geometry *a, const struct geometry *b)
{
    return a->level == b->level && a->layout == b->layout && a->disks == b->disks &&
           a->chunk_bytes == b->chunk_bytes && a->offset_bytes == b->offset_bytes &&
           a->member_bytes == b->member_bytes;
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
    char chunk[36] = "";
    const char *level = level_name(geometry->level);
    const char *layout = layout_name(geometry, name);
    if (geometry->chunk_bytes)
        chunk_text(geometry->chunk_bytes, chunk, sizeof(chunk));
    snprintf(text, GEOMETRY_TEXT_SIZE, "%s%s%s, %u disk%s%s", level ? level : "unknown layout",
             layout ? " " : "", layout ? layout : "", geometry->disks,
             geometry->disks == 1 ? "" : "s", chunk);
    return text;
}
