#include "probes/topology/lvm/volume.h"

#include <errno.h>
#include <string.h>

#include "probes/topology/lvm/cache.h"
#include "probes/topology/lvm/mapper_status.h"
#include "probes/topology/lvm/volume_group.h"
#include "probes/topology/peek.h"
#include "probes/topology/superblock.h"
#include "probes/util/text.h"

/* Metadata that could not be read is tried again after this many calls. */
#define RETRY_CALLS 60
/* The legs of an old mirror, a cache and the status are read at most once in so many calls. */
#define LOOK_CALLS 10

/* lvconvert --merge leaves the leg that was split off marked as failed until the next write. */
static uint64_t just_merged(const struct volume_look *look, uint64_t events)
{
    const struct volume_reader *reader = look->reader;
    return events <= reader->split_events + 1 ? reader->split_slots & look->parts->present_slots
                                              : 0;
}

static void take_superblock(const struct volume_look *look, unsigned slot,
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
static int read_superblock(const struct volume_look *look, unsigned slot, const char *device)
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

static int read_raid(const struct volume_look *look, const struct volume_parts *parts, bool all)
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

static uint64_t requests_to(const struct roots *roots, const char *device)
{
    struct block_counters counters = {0};
    sysfs_counters(roots, device, &counters);
    return counters.reads + counters.writes + counters.in_flight;
}

static uint64_t count_requests(const struct volume_look *look, const struct volume_parts *parts)
{
    uint64_t sum = requests_to(look->roots, parts->layer);
    for (unsigned slot = 0; slot < parts->count; slot++)
        sum += requests_to(look->roots, parts->image[slot]);
    return sum;
}

static bool has_waited(struct usage *usage)
{
    usage->calls += usage->calls < LOOK_CALLS;
    return usage->calls == LOOK_CALLS;
}

/* Leaves failed as it was unless the read tells. Fails only if it must be tried again. */
static int try_reading(const struct volume_look *look, const char *device, bool *failed)
{
    uint8_t byte;
    int r = peek(look->roots, look->prober, device, 0, &byte, 1);
    if (r == 0 || r == -EIO)
        *failed = r == -EIO;
    return r == -ECANCELED || r == -EAGAIN ? r : 0;
}

/* Only an ioctl for root tells which legs the kernel has given up on. */
static int read_legs(const struct volume_look *look, const struct volume_parts *parts, bool first,
                     unsigned legs_before)
{
    struct volume_reader *reader = look->reader;
    struct inspection *found = look->found;
    found->geometry =
        (struct geometry){.level = LEVEL_RAID1,
                          .disks = parts->count,
                          .member_bytes = sysfs_number(look->roots, look->parts->layer, "size", 0) *
                                          SYSFS_SECTOR_BYTES};
    if (!first &&
        (!has_waited(&reader->legs) || count_requests(look, parts) == reader->legs.requests))
        return 0;
    /* The group matters only if legs have gone, which may have been before the first look. */
    int r =
        first && (!legs_before || parts->count < legs_before) ? volume_group_read_partial(look) : 0;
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
    reader->legs = (struct usage){.requests = count_requests(look, parts)};
    return 0;
}

static uint64_t count_cache_requests(const struct roots *roots, const struct volume_cache *cache)
{
    uint64_t sum = requests_to(roots, cache->device);
    for (unsigned i = 0; i < cache->count; i++)
        sum += requests_to(roots, cache->part[i]);
    return sum;
}

/* Only root is told that a cache has failed, but a dead drive also fails a read. */
static void read_cache(const struct volume_look *look, const struct volume_cache *cache, bool first)
{
    struct usage *usage = &look->reader->cache;
    char *unreadable = look->found->unreadable_cache;
    if (!cache->count)
        unreadable[0] = '\0';
    if (!cache->count || (!first && (!has_waited(usage) ||
                                     count_cache_requests(look->roots, cache) == usage->requests)))
        return;
    bool failed = false;
    for (unsigned i = 0; i < cache->count && !failed; i++) {
        failed = strcmp(unreadable, cache->part[i]) == 0;
        if (try_reading(look, cache->part[i], &failed) < 0)
            return;
        if (failed)
            text_copy(unreadable, TOPOLOGY_NAME_SIZE, cache->part[i]);
    }
    if (!failed)
        unreadable[0] = '\0';
    *usage = (struct usage){.requests = count_cache_requests(look->roots, cache)};
}

static void read_condition(const struct volume_look *look, const char *name, bool first)
{
    struct volume_cache cache;
    volume_find_cache(look->roots, name, &cache);
    if (look->reader->calls++ % LOOK_CALLS == 0) {
        struct mapper_status status = {0};
        if (look->parts->type == VOLUME_RAID)
            mapper_status_read(look->roots, look->parts->layer, &status);
        if (cache.count)
            mapper_status_read(look->roots, cache.device, &status);
        look->found->mapper = status;
    }
    read_cache(look, &cache, first);
}

/* RAID 0 has no superblock, but its hints tell the chunk. */
static void take_raid0_hints(const struct volume_look *look, const struct volume_parts *parts)
{
    uint64_t chunk = sysfs_number(look->roots, look->parts->layer, "queue/minimum_io_size", 0);
    uint64_t size = sysfs_number(look->roots, look->parts->layer, "size", 0) * SYSFS_SECTOR_BYTES;
    uint64_t image = sysfs_number(look->roots, parts->image[0], "size", 0) * SYSFS_SECTOR_BYTES;
    uint64_t stripe = sysfs_number(look->roots, look->parts->layer, "queue/optimal_io_size", 0);
    if (parts->count >= 2 && chunk && stripe == chunk * parts->count &&
        size == image * parts->count)
        look->found->geometry = (struct geometry){.level = LEVEL_RAID0,
                                                  .disks = parts->count,
                                                  .chunk_bytes = chunk,
                                                  .member_bytes = image};
}

static int read_volume(const struct volume_look *look, const struct volume_parts *parts,
                       bool changed, unsigned legs_before)
{
    if (!parts->count)
        return changed ? volume_group_read_stripes(look) : 0;
    if (volume_has_legs(parts))
        return read_legs(look, parts, changed, legs_before);
    int r = read_raid(look, parts, changed);
    uint64_t absent = slots_below(look->found->geometry.disks) & ~look->parts->present_slots;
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
    struct volume_look look = {
        .roots = roots, .parts = &parts, .prober = prober, .reader = reader, .found = found};
    /* A look that was cut short has yet to read the group. */
    unsigned legs_before = found->stack ? found->geometry.disks : 0;
    bool unknown = found->geometry.level == LEVEL_UNKNOWN;
    bool changed =
        parts.stack != found->stack || (unknown && ++reader->fruitless_calls >= RETRY_CALLS);
    if (changed) {
        *reader = (struct volume_reader){.split_slots = reader->split_slots,
                                         .split_events = reader->split_events};
        *found = (struct inspection){.failures = found->failures};
    }
    if (parts.moving || read_volume(&look, &parts, changed, legs_before) == 0) {
        found->stack = parts.stack;
        read_condition(&look, array->name, changed);
    }
}
