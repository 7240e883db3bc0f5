#include "probes/topology/volume.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/topology/lvm_text.h"
#include "probes/topology/peek.h"
#include "probes/topology/volume_parts.h"
#include "probes/util/text.h"

/* Enough for a group of some ten thousand volumes. */
#define MAX_TEXT_BYTES (8 * MIB)
/* Metadata that could not be read is tried again after this many calls. */
#define RETRY_CALLS 60
/* The legs of an old mirror are read at most once in so many calls. */
#define LEG_CALLS 10

struct look {
    const struct roots *roots;
    const char *name; /* of the device that has the volume's table */
    struct prober *prober;
    struct volume_reader *reader;
    struct inspection *found;
};

static void take_superblock(const struct look *look, unsigned slot,
                            const struct raid_superblock *superblock)
{
    struct volume_reader *reader = look->reader;
    struct inspection *record = look->found;
    record->members[slot].data_offset_bytes = superblock->data_offset_bytes;
    record->members[slot].rebuilt_bytes = superblock->rebuilt_bytes;
    record->rebuilding_slots &= ~SLOT_BIT(slot);
    record->rebuilding_slots |= superblock->rebuilding ? SLOT_BIT(slot) : 0;
    /* A failed member keeps the superblock of the day it failed. */
    if (superblock->events >= reader->events) {
        reader->events = superblock->events;
        record->geometry = superblock->geometry;
        record->failures += (superblock->failed_slots & ~record->failed_slots) != 0;
        record->failed_slots = superblock->failed_slots;
        record->resyncing = superblock->resyncing;
        record->resynced_bytes = superblock->resynced_bytes;
        record->reshaping = superblock->reshaping;
    }
    record->rebuilding_slots &= ~record->failed_slots;
}

/* 1 if it issued a read. */
static int read_superblock(const struct look *look, unsigned slot, const char *device)
{
    struct volume_reader *reader = look->reader;
    struct block_counters counters = {0};
    if (!device[0])
        return 0;
    sysfs_counters(look->roots, device, &counters);
    if (reader->writes[slot] == counters.writes + 1)
        return 0;
    /* A failed disk may hang. Only a write to it shows that it has been taken back. */
    bool shunned = look->found->failed_slots & SLOT_BIT(slot) && reader->writes[slot] == 0;
    uint8_t bytes[SUPERBLOCK_BYTES];
    struct raid_superblock superblock;
    int r = shunned ? -ENODATA : peek(look->roots, look->prober, device, 0, bytes, sizeof(bytes));
    if (r == -ECANCELED || r == -EAGAIN)
        return r;
    reader->writes[slot] = counters.writes + 1;
    /* A mirror's legs move up when one is split off, ahead of their superblocks. */
    if (r == 0 && superblock_dm_raid(bytes, &superblock) &&
        (superblock.slot == slot || superblock.geometry.level == LEVEL_RAID1))
        take_superblock(look, slot, &superblock);
    else if (r == 0) /* LVM wipes a new member's, and the kernel has yet to write it. */
        look->found->rebuilding_slots |= SLOT_BIT(slot);
    return r == 0;
}

static int read_raid(const struct look *look, const struct volume_parts *parts, bool all)
{
    struct volume_reader *reader = look->reader;
    for (unsigned i = 0; i < parts->count; i++) {
        unsigned slot = reader->next_slot++ % parts->count;
        int r = read_superblock(look, slot, parts->metadata[slot]);
        if (r < 0 || (r > 0 && !all))
            return r < 0 ? r : 0;
    }
    return 0;
}

/* The text of the group, from a physical volume with this label. The caller frees it. */
static int read_group_text(const struct look *look, const char *device,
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

static int read_label(const struct look *look, const char *device, struct physical_volume *label)
{
    uint8_t bytes[SUPERBLOCK_BYTES];
    int r = peek(look->roots, look->prober, device, 0, bytes, sizeof(bytes));
    return r < 0 || superblock_physical_volume(bytes, label) ? r : -ENODATA;
}

/* From the first leg whose disk has a copy of the text. */
static int read_group_state(const struct look *look, const struct volume_parts *parts)
{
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

static uint64_t count_requests(const struct look *look, const struct volume_parts *parts)
{
    struct block_counters counters;
    uint64_t sum = 0;
    for (unsigned i = 0; i <= parts->count; i++)
        if (sysfs_counters(look->roots, i ? parts->image[i - 1] : look->name, &counters) == 0)
            sum += counters.reads + counters.writes + counters.in_flight;
    return sum;
}

/* Leaves failed as it was unless the read tells. Fails only if it must be tried again. */
static int try_reading(const struct look *look, const char *device, bool *failed)
{
    uint8_t byte;
    int r = peek(look->roots, look->prober, device, 0, &byte, 1);
    if (r == 0 || r == -EIO)
        *failed = r == -EIO;
    return r == -ECANCELED || r == -EAGAIN ? r : 0;
}

/* Only an ioctl for root tells which legs the kernel has given up on. */
static int read_legs(const struct look *look, const struct volume_parts *parts, bool first)
{
    struct volume_reader *reader = look->reader;
    struct inspection *found = look->found;
    found->geometry = (struct geometry){
        .level = LEVEL_RAID1,
        .disks = parts->count,
        .member_bytes = sysfs_number(look->roots, look->name, "size", 0) * SYSFS_SECTOR_BYTES};
    reader->calls += reader->calls < LEG_CALLS;
    if (!first && (reader->calls < LEG_CALLS || count_requests(look, parts) == reader->requests))
        return 0;
    int r = first ? read_group_state(look, parts) : 0;
    for (unsigned slot = 0; slot < parts->count && r == 0; slot++) {
        bool failed = found->failed_slots & SLOT_BIT(slot);
        r = try_reading(look, parts->image[slot], &failed);
        found->failed_slots =
            (found->failed_slots & ~SLOT_BIT(slot)) | (failed ? SLOT_BIT(slot) : 0);
    }
    if (r == 0 && parts->log[0])
        r = try_reading(look, parts->log, &found->log_failed);
    if (r < 0)
        return r;
    reader->calls = 0;
    reader->requests = count_requests(look, parts);
    return 0;
}

/* RAID 0 has no superblock, but its hints tell the chunk. */
static void take_raid0_hints(const struct look *look, const struct volume_parts *parts)
{
    uint64_t chunk = sysfs_number(look->roots, look->name, "queue/minimum_io_size", 0);
    uint64_t size = sysfs_number(look->roots, look->name, "size", 0) * SYSFS_SECTOR_BYTES;
    uint64_t image = sysfs_number(look->roots, parts->image[0], "size", 0) * SYSFS_SECTOR_BYTES;
    uint64_t stripe = sysfs_number(look->roots, look->name, "queue/optimal_io_size", 0);
    if (parts->count >= 2 && chunk && stripe == chunk * parts->count &&
        size == image * parts->count)
        look->found->geometry = (struct geometry){.level = LEVEL_RAID0,
                                                  .disks = parts->count,
                                                  .chunk_bytes = chunk,
                                                  .member_bytes = image};
}

static int read_segment(const struct look *look, const char *device,
                        const struct physical_volume *label, struct striped_segment *segment)
{
    char uuid[SYSFS_TEXT_SIZE]; /* "LVM-", then the UUIDs of the group and of the volume */
    const size_t volume_at = strlen(LVM_UUID_PREFIX) + LVM_UUID_CHARS;
    char *text = NULL;
    if (strlen(sysfs_text(look->roots, look->name, "dm/uuid", uuid)) < volume_at + LVM_UUID_CHARS)
        return -ENODATA;
    int r = read_group_text(look, device, label, &text);
    if (r == 0 && !lvm_text_striped(text, uuid + volume_at, segment))
        r = -ENODATA;
    free(text);
    return r;
}

/* The record stays as it was unless every stripe is found, or a disk is known to be gone. */
static void take_segment(const struct look *look, const struct striped_segment *segment,
                         const struct names *devices, const struct physical_volume *labels)
{
    uint64_t size = sysfs_number(look->roots, look->name, "size", 0) * SYSFS_SECTOR_BYTES;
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

static int read_striped(const struct look *look)
{
    CLEANUP(names_free) struct names devices = sysfs_list(look->roots, look->name, "slaves");
    struct physical_volume *labels = calloc(devices.count + 1, sizeof(*labels));
    struct striped_segment segment;
    bool found = false;
    int r = 0;
    for (unsigned i = 0; labels && i < devices.count && r != -ECANCELED; i++) {
        r = read_label(look, devices.name[i], &labels[i]);
        if (r == 0 && !found) {
            r = read_segment(look, devices.name[i], &labels[i], &segment);
            found = r == 0;
        }
    }
    if (found)
        take_segment(look, &segment, &devices, labels);
    free(labels);
    return r == -ECANCELED ? r : 0;
}

static int read_volume(const struct look *look, const struct volume_parts *parts, bool changed)
{
    if (!parts->count)
        return changed ? read_striped(look) : 0;
    if (volume_has_legs(parts))
        return read_legs(look, parts, changed);
    int r = read_raid(look, parts, changed);
    if (look->found->geometry.level == LEVEL_UNKNOWN) {
        look->found->rebuilding_slots = 0;
        take_raid0_hints(look, parts);
    }
    return r;
}

void volume_inspect(const struct roots *roots, const struct topology_array *array,
                    struct prober *prober, struct inspection *found, void *memory)
{
    struct volume_reader *reader = memory;
    struct volume_parts parts;
    unsigned shortages = sysfs_shortages();
    volume_find_parts(roots, array->name, &parts);
    if (sysfs_shortages() != shortages)
        return;
    struct look look = {
        .roots = roots, .name = parts.layer, .prober = prober, .reader = reader, .found = found};
    bool unknown = found->geometry.level == LEVEL_UNKNOWN;
    bool changed =
        parts.stack != found->stack || (unknown && ++reader->fruitless_calls >= RETRY_CALLS);
    if (changed) {
        *reader = (struct volume_reader){0};
        *found = (struct inspection){.failures = found->failures};
    }
    if (parts.moving || read_volume(&look, &parts, changed) == 0)
        found->stack = parts.stack;
}
