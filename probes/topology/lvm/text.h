/* The text in which LVM describes a volume group. */
#pragma once

#include "probes/topology/superblock.h"

/* The first segment of a striped volume. Later ones may lie on other disks. */
struct striped_segment {
    unsigned count;
    uint64_t chunk_bytes;
    uint64_t size_bytes;
    struct {
        char uuid[LVM_UUID_CHARS + 1]; /* of the physical volume */
        uint64_t offset_bytes;         /* on it */
    } stripes[MAX_SLOTS];
};

/* Whether LVM has marked one of the physical volumes as missing. */
bool lvm_text_partial(const char *text);

/* uuid is that of the logical volume, without dashes. False unless it is there and striped. */
bool lvm_text_striped(const char *text, const char *uuid, struct striped_segment *segment);
