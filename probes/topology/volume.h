/* Reads from the disks what sysfs does not say of an LVM volume. */
#pragma once

#include "probes/io/prober.h"
#include "probes/topology/state.h"

/* Zero it once and keep it. */
struct volume_reader {
    struct volume_record record;
    uint64_t stack;             /* a digest of the devices below, and the volume's size */
    uint64_t events;            /* of the newest superblock seen */
    uint64_t writes[MAX_SLOTS]; /* to each superblock's volume when it was last read, plus one */
    unsigned next_slot;
    unsigned fruitless_calls;
};

/* Brings the record up to date. After the first look it reads only a superblock that has been
 * written to since, and one at a time, so an idle volume costs no read. 0 or -ECANCELED. */
int volume_read(const struct host *host, const char *name, struct prober *prober,
                struct volume_reader *reader);
