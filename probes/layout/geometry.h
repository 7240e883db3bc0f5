/* The shape of an array, and mdadm's words for it. */
#pragma once

#include "probes/util/basics.h"

/* A set of slots is a uint64_t, so timing covers arrays of up to this many members. */
#define MAX_SLOTS 64
#define SLOT_BIT(slot) (UINT64_C(1) << (slot))
#define FOR_EACH_SLOT(slot, set)                                                                   \
    for (unsigned(slot) = 0; (slot) < MAX_SLOTS && (set) >> (slot); (slot)++)                      \
        if ((set)&SLOT_BIT(slot))

static inline unsigned slots_count(uint64_t set)
{
    return (unsigned)__builtin_popcountll(set);
}

/* The lowest slot of a set that is not empty. */
static inline unsigned slots_first(uint64_t set)
{
    return (unsigned)__builtin_ctzll(set);
}

enum level {
    LEVEL_UNKNOWN, /* not stated, or a layout that matches no known one */
    LEVEL_SINGLE,  /* one plain disk */
    LEVEL_LINEAR,
    LEVEL_RAID0,
    LEVEL_RAID1,
    LEVEL_RAID4,
    LEVEL_RAID5,
    LEVEL_RAID6,
    LEVEL_RAID10,
    LEVEL_ZIGZAG,  /* stripes in alternating directions */
    LEVEL_PQ,      /* the P+Q layout of the Shear paper */
    LEVEL_CHAINED, /* chained declustering */
    LEVEL_COUNT,
};

/* md's numbers for the layouts of RAID 5 and 6, and below for those of RAID 10. */
enum {
    LAYOUT_LEFT_ASYMMETRIC = 0,
    LAYOUT_RIGHT_ASYMMETRIC = 1,
    LAYOUT_LEFT_SYMMETRIC = 2,
    LAYOUT_RIGHT_SYMMETRIC = 3,
    LAYOUT_PARITY_FIRST = 4,
    LAYOUT_PARITY_LAST = 5,
    LAYOUT_DDF_ZERO_RESTART = 8,
    LAYOUT_DDF_N_RESTART = 9,
    LAYOUT_DDF_N_CONTINUE = 10,
    /* Added to one of the first five: that RAID 5 layout, and Q on the last member. */
    LAYOUT_Q_LAST = 16,
};
#define LAYOUT_NEAR(copies) (0x100u | (copies))
#define LAYOUT_FAR(copies) ((copies) << 8 | 1u)
#define LAYOUT_OFFSET(copies) (0x10000u | LAYOUT_FAR(copies))
#define LAYOUT_NEAR_COPIES(layout) ((layout)&0xffu)
#define LAYOUT_FAR_COPIES(layout) ((layout) >> 8 & 0xffu)
#define LAYOUT_IS_OFFSET(layout) ((layout) >> 16 & 1u)
#define LAYOUT_FAR_SETS(layout) ((layout) >> 17)
#define LAYOUT_NAME_SIZE 32

struct geometry {
    enum level level;
    unsigned layout;       /* md's number; 0 for a level without a choice */
    unsigned disks;        /* every member, parity and mirrors too */
    uint64_t chunk_bytes;  /* 0 for a level without chunks */
    uint64_t offset_bytes; /* where in the array the device starts */
    uint64_t member_bytes; /* data area of one member; 0 if unknown. Far copies are placed by it. */
};

/* "raid5", or NULL for LEVEL_UNKNOWN. */
const char *level_name(enum level level);

/* Any spelling that mdadm takes, in any letter case. -EINVAL for others. */
int level_parse(const char *text, enum level *level);

bool level_has_chunks(enum level level);

/* Parity chunks in a stripe: 0, 1 or 2. */
unsigned level_parities(enum level level);

/* Writes "left-symmetric" or "n2" to name and returns it; NULL for a level without a choice. */
const char *layout_name(const struct geometry *geometry, char name[LAYOUT_NAME_SIZE]);

/* -EINVAL unless the level has such a layout. RAID 0's zone layouts give 0; see zones.h. */
int layout_parse(enum level level, const char *text, unsigned *layout);

/* What mdadm picks when it is given no layout. */
unsigned layout_default(enum level level);

/* NULL if the geometry can be mapped, else the cause in plain words. */
const char *geometry_problem(const struct geometry *geometry);

bool geometry_equal(const struct geometry *a, const struct geometry *b);

/* Sets level and layout to those of the index-th known scheme, commonest first, and leaves the
 * other fields. False past the last. Not every scheme suits every number of disks. */
bool geometry_known_scheme(unsigned index, struct geometry *geometry);

/* "raid5 left-symmetric, 6 disks, 64 KiB chunks". Returns text. */
#define GEOMETRY_TEXT_SIZE 96
const char *geometry_text(const struct geometry *geometry, char text[GEOMETRY_TEXT_SIZE]);
