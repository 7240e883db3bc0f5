#include "probes/topology/lvm/volume_group.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/topology/lvm/text.h"
#include "probes/topology/peek.h"
#include "probes/util/text.h"

/* Enough for a group of some ten thousand volumes. */
#define MAX_TEXT_BYTES (8 * MIB)

/* The text of the group, from a physical volume with this label. The caller frees it. */
static int read_group_text(const struct volume_look *look, const char *device,
                           const struct physical_volume *label, char **text)
{
    uint8_t header[SUPERBLOCK_BYTES];
    struct metadata_pieces pieces;
    if (!label->metadata_offset_bytes)
        return -ENODATA;
    int r = peek(look->roots, look->prober, device, label->metadata_offset_bytes, header,
                 sizeof(header));
    if (r < 0)
        return r;
    if (!superblock_metadata_area(header, &pieces) ||
        pieces.bytes[0] + pieces.bytes[1] > MAX_TEXT_BYTES ||
        !(*text = calloc(1, pieces.bytes[0] + pieces.bytes[1] + 1)))
        return -ENODATA;
    for (unsigned i = 0; i < 2 && r == 0 && pieces.bytes[i]; i++)
        r = peek(look->roots, look->prober, device, pieces.offset_bytes[i],
                 *text + (i ? pieces.bytes[0] : 0), pieces.bytes[i]);
    return r;
}

static int read_label(const struct volume_look *look, const char *device,
                      struct physical_volume *label)
{
    uint8_t bytes[SUPERBLOCK_BYTES];
    int r = peek(look->roots, look->prober, device, 0, bytes, sizeof(bytes));
    return r < 0 || superblock_physical_volume(bytes, label) ? r : -ENODATA;
}

/* From the first leg whose disk has a copy of the text. */
int volume_group_read_partial(const struct volume_look *look)
{
    const struct volume_parts *parts = look->parts;
    int r = -ENODATA;
    for (unsigned slot = 0; slot < parts->count && r < 0 && r != -ECANCELED; slot++) {
        CLEANUP(names_free)
        struct names disks = sysfs_list(look->roots, parts->image[slot], "slaves");
        struct physical_volume label;
        char *text = NULL;
        r = disks.count ? read_label(look, disks.name[0], &label) : -ENODATA;
        if (r == 0 && (r = read_group_text(look, disks.name[0], &label, &text)) == 0)
            look->found->group_partial = lvm_text_partial(text);
        free(text);
    }
    return r == -ECANCELED ? r : 0;
}

static int read_segment(const struct volume_look *look, const char *device,
                        const struct physical_volume *label, struct striped_segment *segment)
{
    char uuid[SYSFS_TEXT_SIZE]; /* "LVM-", then the UUIDs of the group and of the volume */
    const size_t volume_at = strlen(LVM_UUID_PREFIX) + LVM_UUID_CHARS;
    char *text = NULL;
    if (strlen(sysfs_text(look->roots, look->parts->layer, "dm/uuid", uuid)) <
        volume_at + LVM_UUID_CHARS)
        return -ENODATA;
    int r = read_group_text(look, device, label, &text);
    if (r == 0 && !lvm_text_striped(text, uuid + volume_at, segment))
        r = -ENODATA;
    free(text);
    return r;
}

/* The record stays as it was unless every stripe is found, or a disk is known to be gone. */
static void take_segment(const struct volume_look *look, const struct striped_segment *segment,
                         const struct names *devices, const struct physical_volume *labels)
{
    uint64_t size = sysfs_number(look->roots, look->parts->layer, "size", 0) * SYSFS_SECTOR_BYTES;
    struct inspection record = {
        .geometry = {.level = LEVEL_RAID0,
                     .disks = segment->count,
                     .chunk_bytes = segment->chunk_bytes,
                     .member_bytes = segment->size_bytes / segment->count},
        .span_bytes = segment->size_bytes < size ? segment->size_bytes : 0,
    };
    bool holes = false;
    for (unsigned i = 0; i < devices->count; i++)
        holes |= !volume_has_drives(look->roots, devices->name[i]);
    for (unsigned slot = 0; slot < segment->count; slot++) {
        for (unsigned i = 0; i < devices->count; i++)
            if (labels[i].uuid[0] && strcmp(labels[i].uuid, segment->stripes[slot].uuid) == 0)
                text_copy(record.members[slot].name, TOPOLOGY_NAME_SIZE, devices->name[i]);
        if (!record.members[slot].name[0] && !holes)
            return;
        record.members[slot].data_offset_bytes = segment->stripes[slot].offset_bytes;
    }
    *look->found = record;
}

int volume_group_read_stripes(const struct volume_look *look)
{
    CLEANUP(names_free)
    struct names devices = sysfs_list(look->roots, look->parts->layer, "slaves");
    struct physical_volume *labels = calloc(devices.count + 1, sizeof(*labels));
    struct striped_segment segment;
    bool read = false;
    int r = 0;
    for (unsigned i = 0; labels && i < devices.count && r != -ECANCELED; i++) {
        r = read_label(look, devices.name[i], &labels[i]);
        if (r == 0 && !read) {
            r = read_segment(look, devices.name[i], &labels[i], &segment);
            read = r == 0;
        }
    }
    if (read)
        take_segment(look, &segment, &devices, labels);
    free(labels);
    return r == -ECANCELED ? r : 0;
}
