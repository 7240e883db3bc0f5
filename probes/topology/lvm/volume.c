#include "probes/topology/lvm/volume.h"

#include <errno.h>

#include "probes/topology/lvm/volume_group.h"
#include "probes/topology/peek.h"
#include "probes/topology/superblock.h"

/* Metadata that could not be read is tried again after this many calls. */
#define RETRY_CALLS 60
/* The legs of an old mirror are read at most once in so many calls. */
#define LEG_CALLS 10

struct look {
    const struct roots *roots;
    const char *name;       /* of the device that has the volume's table */
    uint64_t present_slots; /* those that have an image */
    struct prober *prober;
    struct volume_reader *reader;
    struct inspection *found;
};

/* lvconvert --merge leaves the leg that was split off marked as failed until the next write. */
static uint64_t just_merged(const struct look *look, uint64_t events)
{
    const struct volume_reader *reader = look->reader;
    return events <= reader->split_events + 1 ? reader->split_slots & look->present_slots : 0;
}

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
        uint64_t failed = superblock->failed_slots & ~just_merged(look, superblock->events);
        record->failures += (failed & ~record->failed_slots) != 0;
        record->failed_slots = failed;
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
    int r = first ? volume_group_read_partial(look->roots, look->prober, parts, found) : 0;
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

static int read_volume(const struct look *look, const struct volume_parts *parts, bool changed)
{
    if (!parts->count)
        return changed ? volume_group_read_stripes(look->roots, look->prober, parts, look->found)
                       : 0;
    if (volume_has_legs(parts))
        return read_legs(look, parts, changed);
    int r = read_raid(look, parts, changed);
    uint64_t absent = slots_below(look->found->geometry.disks) & ~look->present_slots;
    if (absent && look->found->geometry.level == LEVEL_RAID1) {
        look->reader->split_slots = absent;
        look->reader->split_events = look->reader->events;
    }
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
    for (unsigned slot = 0; slot < parts.count; slot++)
        look.present_slots |= parts.image[slot][0] ? SLOT_BIT(slot) : 0;
    bool unknown = found->geometry.level == LEVEL_UNKNOWN;
    bool changed =
        parts.stack != found->stack || (unknown && ++reader->fruitless_calls >= RETRY_CALLS);
    if (changed) {
        *reader = (struct volume_reader){.split_slots = reader->split_slots,
                                         .split_events = reader->split_events};
        *found = (struct inspection){.failures = found->failures};
    }
    if (parts.moving || read_volume(&look, &parts, changed) == 0)
        found->stack = parts.stack;
}
