/* The shape of an array, and mdadm's words for it. */
#pragma once

#include "probes/layout/level.h"

struct geometry {
    enum level level;
    unsigned layout;       /* md's number; 0 for a level without a choice */
    unsigned disks;        /* every member, parity and mirrors too */
    uint64_t chunk_bytes;  /* 0 for a level without chunks */
    uint64_t offset_bytes; /* where in the array the device starts */
    uint64_t member_bytes; /* data area of one member; 0 if unknown. Far copies are placed by it. */

    /* What controllers add to RAID 5 and 6. For each, 0 means the same as 1. */
    unsigned spans;
    unsigned parity_delay; /* rows for which parity stays on one member */
    /* 0 unless the first run of such rows is shorter than the others. */
    unsigned first_delay;
    bool across_spans; /* parity moves with the rows of the whole array, not of its own span */
};

#define MAX_PARITY_DELAY 256

static inline unsigned geometry_spans(const struct geometry *geometry)
{
    return MAX(geometry->spans, 1);
}

static inline unsigned geometry_parity_delay(const struct geometry *geometry)
{
    return MAX(geometry->parity_delay, 1);
}

/* layout_spelling() of its level and layout. */
const char *layout_name(const struct geometry *geometry, char name[LAYOUT_NAME_SIZE]);

/* NULL if the geometry can be mapped, else the cause in plain words. */
const char *geometry_problem(const struct geometry *geometry);

/* Whether the two are built alike, whatever their start and the size of their members. */
bool geometry_same_shape(const struct geometry *a, const struct geometry *b);

bool geometry_equal(const struct geometry *a, const struct geometry *b);

/* Sets level and layout to those of the index-th scheme without spans, commonest first, and leaves
 * the other fields. False past the last. Not every scheme suits every number of disks. */
bool geometry_known_scheme(unsigned index, struct geometry *geometry);

/* "raid5 left-symmetric, 6 disks, 64 KiB chunks". Returns text. */
#define GEOMETRY_TEXT_SIZE 160
const char *geometry_text(const struct geometry *geometry, char text[GEOMETRY_TEXT_SIZE]);
