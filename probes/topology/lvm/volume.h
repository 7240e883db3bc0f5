/* What only its disks say of an LVM volume. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/state.h"

struct volume_reader {
    uint64_t events;            /* of the newest superblock seen */
    uint64_t writes[MAX_SLOTS]; /* to each superblock's volume when it was last read, plus one */
    uint64_t split_slots;       /* of a mirror, last seen without an image */
    uint64_t split_events;      /* at that time */
    unsigned next_slot;
    unsigned fruitless_calls;

    /* For an old mirror. */
    uint64_t requests; /* to the volume and its legs after the last look */
    unsigned calls;    /* since then */
};

/* A source's inspect(), whose memory is a volume_reader. After the first look it reads only a
 * superblock that has been written to since, and one at a time, so an idle volume costs no read. An
 * old mirror has none, so its legs and its log are read now and then while it is in use. */
void volume_inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory);
