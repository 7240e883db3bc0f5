/* Whether a write to the state folder would disturb its disk. The folder may lie on a watched
 * array, where a write wakes the drives and looks like use, so that they would never rest. */
#pragma once

#include "probes/util/basics.h"

struct disk_use {
    char counters[64]; /* the path of the disk's; "" if the folder has no one disk */
    bool flash;
    uint64_t written_ns; /* when we last wrote */
    bool settled;        /* all of that has reached the disk, and sectors was counted after it */
    uint64_t sectors;
};

void disk_use_init(struct disk_use *use, const char *folder);

void disk_use_note_write(struct disk_use *use, uint64_t now_ns);

/* Whether it is flash, or others have written since our last write. Call it after each round. */
bool disk_use_is_awake(struct disk_use *use, uint64_t now_ns);
