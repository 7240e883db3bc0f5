/* Levels and layouts, and the words of mdadm and of controllers for them. */
#pragma once

#include "probes/layout/slots.h"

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
    LEVEL_RAID50,  /* rows go in turn to spans of RAID 5 */
    LEVEL_RAID60,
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

/* "raid5", or NULL for LEVEL_UNKNOWN. */
const char *level_name(enum level level);

/* Any spelling of mdadm's or a controller's, in any letter case: "5", "RAID-5", "RAID 1(+0)", "1E".
 * -EINVAL for others. */
int level_parse(const char *text, enum level *level);

bool level_has_chunks(enum level level);
unsigned level_min_disks(enum level level);

/* Parity chunks in a row: 0, 1 or 2. */
unsigned level_parities(enum level level);

/* RAID 5 for RAID 50 and RAID 6 for RAID 60; any other level is its own. */
enum level level_of_span(enum level level);

/* Writes "left-symmetric" or "n2" to name and returns it; NULL for a level without a choice. */
const char *layout_spelling(enum level level, unsigned layout, char name[LAYOUT_NAME_SIZE]);

/* -EINVAL unless the level has such a layout. RAID 0's zone layouts give 0; see zones.h. */
int layout_parse(enum level level, const char *text, unsigned *layout);

/* What mdadm picks when it is given no layout. */
unsigned layout_default(enum level level);
