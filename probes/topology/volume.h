/* The parts of an LVM volume, and what only their disks say of it. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/state.h"

/* The hidden volumes under a RAID volume, by slot; "" for one that is absent. */
struct volume_parts {
    unsigned count; /* 0 for a striped volume */
    char image[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
    char metadata[MAX_SLOTS][TOPOLOGY_NAME_SIZE];
};

/* From sysfs alone. */
void volume_find_parts(const struct roots *roots, const char *name, struct volume_parts *parts);

struct volume_reader {
    uint64_t stack;             /* a digest of the devices below, and the volume's size */
    uint64_t events;            /* of the newest superblock seen */
    uint64_t writes[MAX_SLOTS]; /* to each superblock's volume when it was last read, plus one */
    unsigned next_slot;
    unsigned fruitless_calls;
};

/* A source's inspect(), whose memory is a volume_reader. After the first look it reads only a
 * superblock that has been written to since, and one at a time, so an idle volume costs no read. */
void volume_inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory);
