/* Any bytes on a disk are refused, or give values within the bounds that their users rely on. */
#include <stdlib.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/topology/lvm/text.h"

static void require(bool holds)
{
    if (!holds)
        abort();
}

static void try_block(const uint8_t *block)
{
    struct filesystem filesystem;
    struct physical_volume volume;
    struct metadata_pieces pieces;
    struct raid_superblock raid;
    struct mapping mapping;
    if (superblock_filesystem(block, &filesystem))
        require(filesystem.block_bytes > 0 && filesystem.unit_bytes % filesystem.block_bytes == 0);
    if (superblock_physical_volume(block, &volume))
        require(volume.uuid[LVM_UUID_CHARS] == '\0');
    if (superblock_metadata_area(block, &pieces))
        require(pieces.bytes[0] > 0 && (uint64_t)pieces.bytes[0] + pieces.bytes[1] <= UINT32_MAX);
    if (superblock_dm_raid(block, &raid)) {
        require(raid.slot < raid.geometry.disks && raid.geometry.disks <= MAX_SLOTS);
        if (!geometry_problem(&raid.geometry))
            map_locate(&raid.geometry, GIB, &mapping);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t block[SUPERBLOCK_BYTES] = {0};
    struct striped_segment segment;
    memcpy(block, data, size < sizeof(block) ? size : sizeof(block));
    try_block(block);

    char *text = strndup((const char *)data, size);
    if (text && lvm_text_striped(text, "v", &segment))
        require(segment.count >= 2 && segment.count <= MAX_SLOTS && segment.chunk_bytes > 0);
    if (text && lvm_text_partial(text))
        require(strstr(text, "MISSING"));
    free(text);
    return 0;
}
