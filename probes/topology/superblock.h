/* What the first bytes of a device say: file systems, LVM labels and dm-raid superblocks. Pure
 * functions of bytes that nobody vouches for. */
#pragma once

#include "probes/topology/misalignment.h"

/* Every one of them lies within this much of the start. */
#define SUPERBLOCK_BYTES 4096
#define LVM_UUID_CHARS 32

struct filesystem {
    enum content type;
    uint64_t unit_bytes;  /* the chunk that it was told of; 0 if it never was */
    uint64_t width_bytes; /* likewise the data in one stripe */
    uint64_t block_bytes;
};

bool superblock_filesystem(const uint8_t *bytes, struct filesystem *filesystem);

struct physical_volume {
    char uuid[LVM_UUID_CHARS + 1];
    uint64_t data_offset_bytes;
    uint64_t metadata_offset_bytes; /* 0 if it carries no copy of the group's metadata */
};

bool superblock_physical_volume(const uint8_t *bytes, struct physical_volume *volume);

/* Where the current text of a metadata area lies on the device. The area is a ring, so the text
 * may go on in a second piece. */
struct metadata_pieces {
    uint64_t offset_bytes[2];
    uint32_t bytes[2];
};

bool superblock_metadata_area(const uint8_t *bytes, struct metadata_pieces *pieces);

struct raid_superblock {
    struct geometry geometry;
    unsigned slot;
    uint64_t events;
    uint64_t failed_slots;
    uint64_t data_offset_bytes;
    uint64_t rebuilt_bytes;
    uint64_t resynced_bytes;
    bool rebuilding; /* this member */
    bool resyncing;
    bool reshaping;
};

bool superblock_dm_raid(const uint8_t *bytes, struct raid_superblock *superblock);
