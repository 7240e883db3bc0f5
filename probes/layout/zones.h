/* RAID 0 and linear arrays whose members differ in size. Each zone stripes over the members that
 * still have room. The first zone of a RAID 0 is the plain geometry. */
#pragma once

#include "probes/layout/map.h"

/* md's numbers. They differ in the member on which a later zone starts. */
enum zone_layout {
    ZONES_ORIGINAL = 1,
    ZONES_ALTERNATE = 2,
};

struct zone {
    uint64_t start_bytes; /* in the array */
    uint64_t size_bytes;
    uint64_t member_start_bytes;
    uint64_t slots;
};

struct zones {
    enum zone_layout layout;
    uint64_t chunk_bytes;
    unsigned count;
    struct zone zone[MAX_SLOTS];
};

/* member_bytes holds the data area of each slot. -EINVAL unless the geometry is a sound RAID 0 or
 * linear one and every member holds something. */
int zones_init(struct zones *zones, const struct geometry *geometry, enum zone_layout layout,
               const uint64_t *member_bytes);

/* md's RAID 0 may end a little earlier if its chunk is no power of two. */
uint64_t zones_array_bytes(const struct zones *zones);

/* The zone of an offset in the array; the last one for an offset beyond it. */
const struct zone *zones_find(const struct zones *zones, uint64_t offset_bytes);

/* The offset counts from the start of the array. */
struct place zones_locate(const struct zones *zones, uint64_t offset_bytes);
