#include "probes/topology/superblock.h"

#include <string.h>

#define SECTOR_BYTES 512
#define LARGEST_BLOCK_LOG 16

static uint64_t little(const uint8_t *bytes, size_t offset, unsigned width)
{
    uint64_t value = 0;
    while (width--)
        value = value << 8 | bytes[offset + width];
    return value;
}

static uint64_t big(const uint8_t *bytes, size_t offset, unsigned width)
{
    uint64_t value = 0;
    for (unsigned i = 0; i < width; i++)
        value = value << 8 | bytes[offset + i];
    return value;
}

static bool parse_ext4(const uint8_t *bytes, struct filesystem *filesystem)
{
    enum {
        START = 1024,
        LOG_BLOCK_KIB = START + 0x18,
        MAGIC = START + 0x38,
        REVISION = START + 0x4c,
        STRIDE = START + 0x164,
        STRIPE_WIDTH = START + 0x170,
    };
    uint64_t log_block_kib = little(bytes, LOG_BLOCK_KIB, 4);
    if (little(bytes, MAGIC, 2) != 0xef53 || log_block_kib > LARGEST_BLOCK_LOG - 10 ||
        little(bytes, REVISION, 4) > 1)
        return false;
    uint64_t block_bytes = KIB << log_block_kib;
    *filesystem = (struct filesystem){.type = CONTENT_EXT4,
                                      .unit_bytes = little(bytes, STRIDE, 2) * block_bytes,
                                      .width_bytes = little(bytes, STRIPE_WIDTH, 4) * block_bytes,
                                      .block_bytes = block_bytes};
    return true;
}

static bool parse_xfs(const uint8_t *bytes, struct filesystem *filesystem)
{
    enum {
        BLOCK_BYTES = 4,
        BLOCK_LOG = 120,
        UNIT = 184,
        WIDTH = 188,
    };
    uint64_t block_bytes = big(bytes, BLOCK_BYTES, 4);
    if (memcmp(bytes, "XFSB", 4) != 0 || bytes[BLOCK_LOG] > LARGEST_BLOCK_LOG ||
        block_bytes != UINT64_C(1) << bytes[BLOCK_LOG])
        return false;
    *filesystem = (struct filesystem){.type = CONTENT_XFS,
                                      .unit_bytes = big(bytes, UNIT, 4) * block_bytes,
                                      .width_bytes = big(bytes, WIDTH, 4) * block_bytes,
                                      .block_bytes = block_bytes};
    return true;
}

bool superblock_filesystem(const uint8_t *bytes, struct filesystem *filesystem)
{
    return parse_xfs(bytes, filesystem) || parse_ext4(bytes, filesystem);
}

/* After the UUID and the size come two lists of (offset, size), each ended by a zero entry: the
 * data areas, then the metadata areas. */
static bool parse_volume_header(const uint8_t *sector, size_t at, struct physical_volume *volume)
{
    enum {
        LISTS = LVM_UUID_CHARS + 8,
        ENTRY_BYTES = 16,
    };
    if (at > SECTOR_BYTES - LISTS - ENTRY_BYTES)
        return false;
    *volume = (struct physical_volume){.data_offset_bytes = little(sector, at + LISTS, 8)};
    memcpy(volume->uuid, sector + at, LVM_UUID_CHARS);
    for (at += LISTS; at + 2 * ENTRY_BYTES <= SECTOR_BYTES; at += ENTRY_BYTES) {
        if (little(sector, at, 8) == 0) {
            volume->metadata_offset_bytes = little(sector, at + ENTRY_BYTES, 8);
            return true;
        }
    }
    return false;
}

bool superblock_physical_volume(const uint8_t *bytes, struct physical_volume *volume)
{
    enum {
        LABEL_SECTORS = 4,
        OWN_SECTOR = 8,
        HEADER_OFFSET = 20,
        TYPE = 24,
    };
    for (size_t i = 0; i < LABEL_SECTORS; i++) {
        const uint8_t *sector = bytes + i * SECTOR_BYTES;
        if (memcmp(sector, "LABELONE", 8) == 0 && little(sector, OWN_SECTOR, 8) == i &&
            memcmp(sector + TYPE, "LVM2 001", 8) == 0)
            return parse_volume_header(sector, (size_t)little(sector, HEADER_OFFSET, 4), volume);
    }
    return false;
}

bool superblock_metadata_area(const uint8_t *bytes, struct metadata_pieces *pieces)
{
    enum {
        MAGIC = 4,
        AREA_START = 24,
        AREA_BYTES = 32,
        TEXT_OFFSET = 40,
        TEXT_BYTES = 48,
        TEXT_FLAGS = 60,
        FLAG_IGNORED = 1,
    };
    uint64_t start = little(bytes, AREA_START, 8);
    uint64_t area_bytes = little(bytes, AREA_BYTES, 8);
    uint64_t offset = little(bytes, TEXT_OFFSET, 8);
    uint64_t text_bytes = little(bytes, TEXT_BYTES, 8);
    if (memcmp(bytes + MAGIC, " LVM2 x[5A%r0N*>", 16) != 0 || offset >= area_bytes ||
        text_bytes == 0 || text_bytes > area_bytes || text_bytes > UINT32_MAX ||
        little(bytes, TEXT_FLAGS, 4) & FLAG_IGNORED)
        return false;
    uint64_t first = text_bytes < area_bytes - offset ? text_bytes : area_bytes - offset;
    *pieces = (struct metadata_pieces){.offset_bytes = {start + offset, start + SECTOR_BYTES},
                                       .bytes = {(uint32_t)first, (uint32_t)(text_bytes - first)}};
    return true;
}

static enum level level_from_number(uint64_t number)
{
    static const enum level levels[] = {
        [0] = LEVEL_RAID0, [1] = LEVEL_RAID1, [4] = LEVEL_RAID4,
        [5] = LEVEL_RAID5, [6] = LEVEL_RAID6, [10] = LEVEL_RAID10,
    };
    return number < COUNT_OF(levels) ? levels[number] : LEVEL_UNKNOWN;
}

bool superblock_dm_raid(const uint8_t *bytes, struct raid_superblock *superblock)
{
    enum {
        FEATURES = 4,
        DISKS = 8,
        SLOT = 12,
        EVENTS = 16,
        FAILED = 24,
        REBUILT_TO = 32,
        RESYNCED_TO = 40,
        LEVEL = 48,
        LAYOUT = 52,
        CHUNK_SECTORS = 56,
        /* The rest is there only with FEATURE_RESHAPE. */
        FLAGS = 60,
        DATA_OFFSET = 96,
        MEMBER_SECTORS = 112,
        FEATURE_RESHAPE = 1,
        FLAG_RESHAPING = 1,
    };
    *superblock = (struct raid_superblock){
        .geometry = {.level = level_from_number(little(bytes, LEVEL, 4)),
                     .disks = (unsigned)little(bytes, DISKS, 4)},
        .slot = (unsigned)little(bytes, SLOT, 4),
        .events = little(bytes, EVENTS, 8),
        .failed_slots = little(bytes, FAILED, 8),
        .rebuilt_bytes = little(bytes, REBUILT_TO, 8) * SECTOR_BYTES,
        .resynced_bytes = little(bytes, RESYNCED_TO, 8) * SECTOR_BYTES,
        .rebuilding = little(bytes, REBUILT_TO, 8) != UINT64_MAX,
        .resyncing = little(bytes, RESYNCED_TO, 8) != UINT64_MAX,
    };
    struct geometry *geometry = &superblock->geometry;
    enum level level = geometry->level;
    if (level == LEVEL_RAID5 || level == LEVEL_RAID6 || level == LEVEL_RAID10)
        geometry->layout = (unsigned)little(bytes, LAYOUT, 4);
    if (level_has_chunks(level))
        geometry->chunk_bytes = little(bytes, CHUNK_SECTORS, 4) * SECTOR_BYTES;
    if (little(bytes, FEATURES, 4) & FEATURE_RESHAPE) {
        superblock->reshaping = little(bytes, FLAGS, 4) & FLAG_RESHAPING;
        superblock->data_offset_bytes = little(bytes, DATA_OFFSET, 8) * SECTOR_BYTES;
        geometry->member_bytes = little(bytes, MEMBER_SECTORS, 8) * SECTOR_BYTES;
    }
    return memcmp(bytes, "DmRd", 4) == 0 && level != LEVEL_UNKNOWN &&
           geometry->disks <= MAX_SLOTS && superblock->slot < geometry->disks;
}
