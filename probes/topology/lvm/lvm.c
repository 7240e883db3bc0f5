#include "probes/topology/lvm/lvm.h"

#include <errno.h>
#include <string.h>

#include "probes/topology/identity.h"
#include "probes/topology/lvm/cache.h"
#include "probes/topology/lvm/leftovers.h"
#include "probes/topology/lvm/sync.h"
#include "probes/topology/lvm/volume.h"
#include "probes/topology/lvm/volume_parts.h"
#include "probes/util/text.h"

/* An LVM command changes a volume in several steps, between which it may seem to lack members. */
#define SETTLING_REFRESHES 3
#define RENAMING_REFRESHES 60

static int claims(const struct roots *roots, const char *name)
{
    return volume_is_array(roots, name);
}

/* A mirror that has one leg left is a linear volume with the same UUID. */
static int resolve(const struct roots *roots, const struct topology_query *query,
                   struct topology_array *array)
{
    if (!query->former_id || !text_starts(query->former_id, DM_UUID_PREFIX LVM_UUID_PREFIX))
        return 0;
    CLEANUP(names_free) struct names devices = sysfs_list(roots, "", "");
    struct topology_array remnant = {.kind = TOPOLOGY_LVM};
    text_copy(remnant.id, sizeof(remnant.id), query->former_id);
    for (unsigned i = 0; i < devices.count; i++) {
        struct volume_parts parts;
        text_copy(remnant.name, sizeof(remnant.name), devices.name[i]);
        if (!volume_is_of_lvm(roots, remnant.name) || !identity_holds(roots, &remnant))
            continue;
        volume_find_parts(roots, remnant.name, &parts);
        if (parts.type != VOLUME_LINEAR)
            break;
        sysfs_label(roots, remnant.name, remnant.label);
        sysfs_node(roots, remnant.name, remnant.path);
        *array = remnant;
        return 1;
    }
    return -ENODEV;
}

static bool differs_from(const struct roots *roots, const struct volume_parts *parts,
                         uint64_t stack)
{
    return parts->stack != stack || sysfs_number(roots, parts->layer, "dm/suspended", 0);
}

static bool has_changed(const struct roots *roots, const struct topology_array *array,
                        uint64_t stack)
{
    struct volume_parts parts;
    volume_find_parts(roots, array->name, &parts);
    return differs_from(roots, &parts, stack);
}

static void fill_entry(const struct roots *roots, const struct inspection *volume, unsigned slot,
                       const char *member, struct slot_entry *entry)
{
    if (!member[0])
        return;
    text_copy(entry->name, sizeof(entry->name), member);
    entry->data_offset_bytes = volume->members[slot].data_offset_bytes;
    /* After a reshape, the superblock can state more than the member holds. */
    uint64_t size_bytes = sysfs_number(roots, member, "size", 0) * SYSFS_SECTOR_BYTES ?: UINT64_MAX;
    entry->data_bytes =
        MIN(volume->geometry.member_bytes, size_bytes - MIN(entry->data_offset_bytes, size_bytes));
    if (volume->failed_slots & SLOT_BIT(slot) || !volume_has_drives(roots, member))
        entry->state = MEMBER_FAILED;
    else
        entry->state =
            volume->rebuilding_slots & SLOT_BIT(slot) ? MEMBER_REBUILDING : MEMBER_IN_SYNC;
}

/* By default, dmeventd takes a failed leg out of an old mirror within seconds, and leaves a sound
 * volume with fewer legs. The admin can do the same, but only while the group misses no disk. */
static unsigned count_dropped_legs(const struct roots *roots, const struct volume_parts *parts,
                                   const struct topology_state *state)
{
    bool failure = state->losses.open || state->inspection.group_partial;
    if (!volume_has_legs(parts) || parts->count >= state->losses.whole_count)
        return 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const char *disk = state->memory.lvm.disks[slot];
        failure |= disk[0] && !sysfs_has(roots, disk, "");
    }
    return failure ? state->losses.whole_count - parts->count : 0;
}

/* A leg that is split off with --trackchanges keeps its slot, which counts as failed. Without that
 * option the others close up, and the superblocks learn of it only at the next write. */
static uint64_t find_split_legs(const struct roots *roots, const struct volume_parts *parts,
                                const struct inspection *volume, const char *name)
{
    uint64_t split = 0;
    if (parts->type != VOLUME_RAID || volume->geometry.level != LEVEL_RAID1)
        return 0;
    FOR_EACH_SLOT (slot, slots_below(volume->geometry.disks) & ~parts->present_slots) {
        bool closed_up = slot >= parts->count && !(volume->failed_slots & SLOT_BIT(slot));
        if (closed_up || volume_has_split_image(roots, name, slot))
            split |= SLOT_BIT(slot);
    }
    return split;
}

static void read_slots(const struct roots *roots, const struct volume_parts *parts,
                       const struct inspection *volume, struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    /* Images beyond the superblock's count are not yet members, or no longer. */
    uint64_t slots = slots_below(MIN(volume->geometry.disks ?: parts->count, MAX_SLOTS));
    uint64_t split = find_split_legs(roots, parts, volume, state->name);
    struct slotless former[MAX_SLOTLESS];
    unsigned former_count = table->slotless_count;
    memcpy(former, table->slotless, sizeof(former));
    slot_table_init(table, slots_count(slots & ~split), &state->facts);
    table->unused = slots_count(split & volume->failed_slots);
    state->facts.geometry.disks -= slots_count(split);
    struct slot_entry *entry = table->entries;
    FOR_EACH_SLOT (slot, slots & ~split) {
        fill_entry(roots, volume, slot,
                   parts->count ? parts->image[slot] : volume->members[slot].name, entry);
        table->degraded |= entry++->state != MEMBER_IN_SYNC;
    }
    table->dropped = count_dropped_legs(roots, parts, state);
    if (parts->log[0] && (volume->log_failed || !volume_has_drives(roots, parts->log)))
        slot_table_add_slotless(table, ROLE_JOURNAL, MEMBER_FAILED, parts->log);
    table->degraded |= table->dropped || slot_table_has(table, ROLE_JOURNAL);
    volume_add_cache(roots, state);
    lvm_add_leftovers(roots, former, former_count, state);
    slot_table_finish(roots, table, &state->facts);
}

/* An image that replaces another is numbered after the last at first. */
static bool awaits_renaming(const struct volume_parts *parts, unsigned disks)
{
    return parts->count > disks && slots_below(disks) & ~parts->present_slots;
}

/* Whether a volume that was known is being given another table, or has yet to be read again. */
static bool is_changing(const struct roots *roots, const struct volume_parts *parts,
                        struct topology_state *state)
{
    struct lvm_memory *memory = &state->memory.lvm;
    if (parts->stack != memory->stack)
        memory->settling_refreshes = awaits_renaming(parts, memory->geometry.disks)
                                         ? RENAMING_REFRESHES
                                         : SETTLING_REFRESHES;
    else if (memory->settling_refreshes)
        memory->settling_refreshes--;
    memory->stack = parts->stack;
    if (memory->geometry.level == LEVEL_UNKNOWN)
        memory->settling_refreshes = 0;
    return memory->geometry.level != LEVEL_UNKNOWN &&
           (memory->settling_refreshes || parts->moving ||
            differs_from(roots, parts, state->inspection.stack));
}

/* LVM has no spares, so the admin has asked for a rebuild unless it follows a failure. dmeventd may
 * have repaired that between two refreshes. */
static bool is_intended(const struct roots *roots, struct topology_state *state)
{
    struct lvm_memory *memory = &state->memory.lvm;
    bool intended = state->inspection.failures == memory->failures;
    memory->failures = state->inspection.failures;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        const struct slot_entry *entry = &state->slots.entries[slot];
        char *disk = memory->disks[slot];
        if (slot >= state->slots.count) {
            disk[0] = '\0';
        } else if (entry->state == MEMBER_IN_SYNC) {
            CLEANUP(names_free) struct names drives = sysfs_drives(roots, entry->name);
            text_copy(disk, TOPOLOGY_NAME_SIZE, drives.count ? drives.name[0] : "");
            memory->sole_slots &= ~SLOT_BIT(slot);
            memory->sole_slots |= drives.count == 1 ? SLOT_BIT(slot) : 0;
        } else if (entry->state == MEMBER_REBUILDING) {
            intended &= !disk[0] || sysfs_has(roots, disk, "");
            disk[0] = '\0';
        } else {
            intended = false;
        }
    }
    return intended;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    static const struct inspection unread;
    struct lvm_memory *memory = &state->memory.lvm;
    struct volume_parts parts;
    volume_find_parts(roots, array->name, &parts);
    bool changing = is_changing(roots, &parts, state);
    const struct inspection *volume =
        state->inspection.stack == parts.stack ? &state->inspection : &unread;
    if (!changing) {
        memory->geometry = volume->geometry;
        memory->span_bytes = volume->span_bytes;
    }
    /* As when it is first seen in the middle of a replacement. */
    if (!changing && !state->losses.whole_count &&
        awaits_renaming(&parts, volume->geometry.disks)) {
        memory->geometry = (struct geometry){0};
        changing = true;
    }
    state->health_known = state->facts.geometry_given = state->facts.members_shown =
        memory->geometry.level != LEVEL_UNKNOWN;
    state->sync_unknown = parts.type == VOLUME_OLD_MIRROR;
    state->facts.geometry = memory->geometry;
    state->facts.span_bytes = memory->span_bytes;
    if (changing) {
        memory->member_bytes = 0;
        state->pause.cause = parts.moving ? PAUSE_MOVING : PAUSE_CHANGING;
        return;
    }
    read_slots(roots, &parts, volume, state);
    if (state->health_known)
        losses_judge(&state->losses, is_intended(roots, state), &state->slots);
    if (parts.count)
        lvm_read_sync(roots, parts.layer, state);
}

const struct topology_source lvm_source = {
    .claims = claims,
    .identify = identity_set,
    .discovered = true,
    .resolve = resolve,
    .present = identity_holds,
    .refresh = refresh,
    .inspect = volume_inspect,
    .has_changed = has_changed,
    .inspect_every_ns = NS_PER_S / 2,
    .inspect_memory_bytes = sizeof(struct volume_reader),
};
