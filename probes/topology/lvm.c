#include "probes/topology/lvm.h"

#include "probes/topology/identity.h"
#include "probes/topology/lvm_sync.h"
#include "probes/topology/volume.h"
#include "probes/topology/volume_parts.h"
#include "probes/util/text.h"

/* An LVM command changes a volume in several steps, between which it may seem to lack members. */
#define SETTLING_REFRESHES 3
#define RENAMING_REFRESHES 60

static bool is_of_lvm(const struct roots *roots, const char *name)
{
    char uuid[SYSFS_TEXT_SIZE];
    return text_starts(sysfs_text(roots, name, "dm/uuid", uuid), LVM_UUID_PREFIX);
}

/* A striped volume sets I/O hints of its own. A linear one inherits them: the largest of the least
 * sizes below it, and the least common multiple of the best ones. */
static bool is_striped(const struct roots *roots, const char *name)
{
    uint64_t chunk = sysfs_number(roots, name, "queue/minimum_io_size", 0);
    uint64_t stripe = sysfs_number(roots, name, "queue/optimal_io_size", 0);
    uint64_t inherited_chunk = 0, inherited_stripe = 1;
    if (chunk == 0 || stripe < 2 * chunk || stripe % chunk != 0)
        return false;
    CLEANUP(names_free) struct names lower = sysfs_list(roots, name, "slaves");
    for (unsigned i = 0; i < lower.count; i++) {
        char disk[TOPOLOGY_NAME_SIZE];
        sysfs_whole_disk(roots, lower.name[i], disk);
        /* Thin and cached volumes set hints too, over other volumes of their group. */
        if (is_of_lvm(roots, disk) && !volume_is_pvmove(roots, disk))
            return false;
        uint64_t least = sysfs_number(roots, disk, "queue/minimum_io_size", 0);
        uint64_t best = sysfs_number(roots, disk, "queue/optimal_io_size", 0);
        inherited_chunk = MAX(inherited_chunk, least);
        if (best && inherited_stripe <= stripe)
            inherited_stripe *= best / common_divisor(best, inherited_stripe);
    }
    return lower.count >= 2 && (chunk != inherited_chunk || stripe != inherited_stripe);
}

static int claims(const struct roots *roots, const char *name)
{
    struct volume_parts parts;
    if (!is_of_lvm(roots, name))
        return 0;
    volume_find_parts(roots, name, &parts);
    return (parts.count > 0 || is_striped(roots, parts.layer)) && !volume_is_layer(roots, name) &&
           !volume_is_pvmove(roots, name);
}

static void fill_entry(const struct roots *roots, const struct inspection *volume, unsigned slot,
                       const char *member, struct slot_entry *entry)
{
    if (!member[0])
        return;
    text_copy(entry->name, sizeof(entry->name), member);
    entry->data_offset_bytes = volume->members[slot].data_offset_bytes;
    entry->data_bytes = volume->geometry.member_bytes;
    CLEANUP(names_free) struct names drives = sysfs_drives(roots, member);
    if (volume->failed_slots & SLOT_BIT(slot) || drives.count == 0)
        entry->state = MEMBER_FAILED;
    else
        entry->state =
            volume->rebuilding_slots & SLOT_BIT(slot) ? MEMBER_REBUILDING : MEMBER_IN_SYNC;
}

static void read_slots(const struct roots *roots, const struct volume_parts *parts,
                       const struct inspection *volume, struct topology_state *state)
{
    struct slot_table *table = &state->slots;
    /* Images beyond the superblock's count are not yet members, or no longer. */
    unsigned count = volume->geometry.disks ? volume->geometry.disks : parts->count;
    bool split = volume->geometry.level == LEVEL_RAID1 && count == parts->count + 1 &&
                 volume_has_split_image(roots, state->name, parts->count);
    slot_table_init(table, MIN(count - split, MAX_SLOTS), &state->facts);
    table->unused = split;
    state->facts.geometry.disks -= split;
    for (unsigned slot = 0; slot < table->count; slot++) {
        const char *member = !parts->count         ? volume->members[slot].name
                             : slot < parts->count ? parts->image[slot]
                                                   : "";
        fill_entry(roots, volume, slot, member, &table->entries[slot]);
        table->degraded |= table->entries[slot].state != MEMBER_IN_SYNC;
    }
    slot_table_finish(roots, table, &state->facts);
}

/* An image that replaces another is numbered after the last at first. */
static bool awaits_renaming(const struct volume_parts *parts, unsigned disks)
{
    for (unsigned slot = 0; slot < disks && parts->count > disks; slot++)
        if (!parts->image[slot][0])
            return true;
    return false;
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
            state->inspection.stack != parts->stack ||
            sysfs_number(roots, parts->layer, "dm/suspended", 0));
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
    state->vouched = state->facts.from_kernel = memory->geometry.level != LEVEL_UNKNOWN;
    state->sync_unknown = parts.old_mirror;
    state->facts.geometry = memory->geometry;
    state->facts.span_bytes = memory->span_bytes;
    if (changing) {
        memory->member_bytes = 0;
        state->pause.cause = parts.moving ? PAUSE_MOVING : PAUSE_CHANGING;
        return;
    }
    read_slots(roots, &parts, volume, state);
    if (state->vouched)
        losses_judge(&state->losses, is_intended(roots, state), &state->slots);
    if (parts.count)
        lvm_read_sync(roots, parts.layer, state);
}

const struct topology_source lvm_source = {
    .claims = claims,
    .identify = identity_set,
    .discovered = true,
    .present = identity_holds,
    .refresh = refresh,
    .inspect = volume_inspect,
    .inspect_every_ns = NS_PER_S / 2,
    .inspect_memory_bytes = sizeof(struct volume_reader),
};
