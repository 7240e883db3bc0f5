/* What only its disks say of an LVM volume. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/lvm/volume_parts.h"
#include "probes/topology/state.h"

/* For what is read only while it is in use, so that idle drives can rest. */
struct usage {
    uint64_t requests; /* after the last look */
    unsigned calls;    /* since then */
};

struct volume_reader {
    uint64_t events;            /* of the newest superblock seen */
    uint64_t writes[MAX_SLOTS]; /* to each superblock's volume when it was last read, plus one */
    uint64_t split_slots;       /* of a mirror, last seen without an image */
    uint64_t split_events;      /* at that time */
    unsigned next_slot;
    unsigned fruitless_calls;
    unsigned calls;
    struct usage legs; /* of an old mirror */
    struct usage cache;
};

/* One call of volume_inspect(). */
struct volume_look {
    const struct roots *roots;
    const struct volume_parts *parts;
    struct prober *prober;
    struct volume_reader *reader;
    struct inspection *found;
};

/* A source's inspect(), whose memory is a volume_reader. After the first look it reads only a
 * superblock that has been written to since, and one at a time, so an idle volume costs no read. An
 * old mirror has none, so its legs and its log are read now and then while it is in use, and so
 * is a cache over a volume. */
void volume_inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory);
