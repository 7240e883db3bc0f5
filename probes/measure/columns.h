/* Where to read in order to reach given members. A column is the chunks that the same slots serve:
 * one member's or, where the members are out of sight, one mirror set's. A position is a place on
 * the platters, from 0 to 1, and means the same on every member. */
#pragma once

#include "probes/io/prober.h"
#include "probes/layout/estimate.h"

/* No drive with a head answers a random read this soon; a cache, flash or unwritten space does. */
#define INSTANT_SECONDS 0.001

struct member_area {
    uint64_t offset_bytes;
    uint64_t bytes; /* 0 if the member cannot be read directly */
};

struct columns {
    struct estimate estimate;
    uint64_t start_bytes;
    uint64_t span_bytes;
    unsigned pattern_chunks; /* 0 without chunks */

    unsigned count;
    uint64_t slots[MAX_SLOTS];
    unsigned mirror_count; /* the sets among which the array balances its reads */
    uint64_t mirrors[MAX_SLOTS];

    uint64_t readable; /* slots that can be read directly */
    uint64_t direct;   /* slots that reads of the array cannot single out */
    struct member_area areas[MAX_SLOTS];
};

/* areas has MAX_SLOTS entries. The count stays 0 if no read can be aimed. */
void columns_init(struct columns *columns, const struct estimate *estimate, uint64_t size_bytes,
                  const struct member_area *areas);

/* The set of the columns that have any of these slots, and the reverse. */
uint64_t columns_with(const struct columns *columns, uint64_t slots);
uint64_t columns_slots(const struct columns *columns, uint64_t column_set);

/* The slots of the first column that has this one. */
uint64_t columns_legs(const struct columns *columns, unsigned slot);

/* A read near the position that these slots serve, which are a column's or a mirror set's. */
struct device_read columns_read(const struct columns *columns, const struct prober *prober,
                                uint64_t slots, double position);

/* A read at the position on a readable member itself. */
struct device_read columns_member_read(const struct columns *columns, const struct prober *prober,
                                       unsigned slot, double position);

/* A random position within width of the centre, half on either side. */
double position_near(struct prober *prober, double centre, double width);
