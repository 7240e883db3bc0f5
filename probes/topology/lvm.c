#include "probes/topology/lvm.h"

#include <string.h>
#include <time.h>

#include "probes/topology/identity.h"
#include "probes/topology/volume.h"
#include "probes/util/text.h"

/* md syncs at 1000 KiB/s on each member or faster. Our own reads of members stay below this. */
#define SYNC_BYTES_PER_SECOND (3 * MIB / 2)
#define SYNC_LINGERS_REFRESHES 5
/* The least that a request to a parity level moves on a member. */
#define STRIPE_UNIT_BYTES (4 * KIB)

/* A striped volume sets I/O hints of its own. A linear one only inherits them. */
static bool is_striped(const struct roots *roots, const char *name)
{
    uint64_t chunk = sysfs_number(roots, name, "queue/minimum_io_size", 0);
    uint64_t stripe = sysfs_number(roots, name, "queue/optimal_io_size", 0);
    if (chunk == 0 || stripe < 2 * chunk || stripe % chunk != 0)
        return false;
    CLEANUP(names_free) struct names lower = sysfs_list(roots, name, "slaves");
    for (unsigned i = 0; i < lower.count; i++) {
        char disk[TOPOLOGY_NAME_SIZE];
        sysfs_whole_disk(roots, lower.name[i], disk);
        if (sysfs_number(roots, disk, "queue/optimal_io_size", 0) == stripe)
            return false;
        /* Thin and cached volumes set hints too, over other volumes of their group. */
        char uuid[SYSFS_TEXT_SIZE];
        if (strncmp(sysfs_text(roots, disk, "dm/uuid", uuid), "LVM-", 4) == 0)
            return false;
    }
    return lower.count >= 2;
}

static int claims(const struct roots *roots, const char *name)
{
    char uuid[SYSFS_TEXT_SIZE];
    struct volume_parts parts;
    if (strncmp(sysfs_text(roots, name, "dm/uuid", uuid), "LVM-", 4) != 0)
        return 0;
    volume_find_parts(roots, name, &parts);
    return parts.count > 0 || is_striped(roots, name);
}

/* A scrub of an LVM volume leaves no mark but this: the members move far more data than the
 * requests to the volume can explain, even if each cost a whole stripe twice over. */
static bool syncs_by_itself(const struct roots *roots, const char *name,
                            const struct slot_table *table, struct topology_state *state)
{
    struct block_counters counters;
    uint64_t member_bytes = 0;
    for (unsigned slot = 0; slot < table->count; slot++)
        if (table->entries[slot].name[0] &&
            sysfs_counters(roots, table->entries[slot].name, &counters) == 0)
            member_bytes += counters.read_bytes + counters.written_bytes;
    if (sysfs_counters(roots, name, &counters) < 0)
        return false;
    uint64_t explained_bytes = 2 * (uint64_t)table->count *
                               (counters.read_bytes + counters.written_bytes +
                                (counters.reads + counters.writes) * STRIPE_UNIT_BYTES);
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    uint64_t seconds = (uint64_t)now.tv_sec - state->memory.lvm.counted_at_seconds;
    seconds = seconds ? seconds : 1;
    state->memory.lvm.counted_at_seconds = (uint64_t)now.tv_sec;
    bool comparable =
        state->memory.lvm.member_bytes && member_bytes >= state->memory.lvm.member_bytes;
    uint64_t allowed_bytes = explained_bytes - state->memory.lvm.explained_bytes;
    if (comparable && member_bytes - state->memory.lvm.member_bytes >
                          allowed_bytes + seconds * SYNC_BYTES_PER_SECOND)
        state->memory.lvm.syncing_refreshes = SYNC_LINGERS_REFRESHES;
    else if (state->memory.lvm.syncing_refreshes)
        state->memory.lvm.syncing_refreshes--;
    state->memory.lvm.member_bytes = member_bytes;
    state->memory.lvm.explained_bytes = explained_bytes;
    return state->memory.lvm.syncing_refreshes > 0;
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

static enum action action_of(const struct inspection *volume, bool syncing)
{
    if (volume->reshaping)
        return ACTION_RESHAPE;
    if (volume->rebuilding_slots)
        return ACTION_REBUILD;
    if (volume->resyncing && syncing)
        return ACTION_RESYNC;
    return syncing ? ACTION_SCRUB_OR_RESYNC : ACTION_NONE;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    const struct inspection *volume = &state->inspection;
    struct slot_table *table = &state->slots;
    struct volume_parts parts;
    volume_find_parts(roots, array->name, &parts);
    unsigned count = parts.count > volume->geometry.disks ? parts.count : volume->geometry.disks;
    slot_table_init(table, count < MAX_SLOTS ? count : MAX_SLOTS, &state->facts);
    for (unsigned slot = 0; slot < table->count; slot++) {
        const char *member = parts.count ? parts.image[slot] : volume->members[slot].name;
        fill_entry(roots, volume, slot, member, &table->entries[slot]);
        table->degraded |= table->entries[slot].state != MEMBER_IN_SYNC;
    }
    state->vouched = volume->geometry.level != LEVEL_UNKNOWN;
    state->facts.from_kernel = state->vouched;
    state->facts.geometry = volume->geometry;
    state->facts.span_bytes = volume->span_bytes;
    slot_table_finish(roots, table, &state->facts);
    bool syncing = parts.count && syncs_by_itself(roots, array->name, table, state);
    state->activity.action = action_of(volume, syncing);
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
