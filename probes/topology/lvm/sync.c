#include "probes/topology/lvm/sync.h"

/* md syncs at 1000 KiB/s on each member or faster. Our own reads of members stay below this. */
#define SYNC_BYTES_PER_SECOND (1536 * KIB)
#define SYNC_LINGERS_REFRESHES 5
/* The least that a request to a parity level moves on a member. */
#define STRIPE_UNIT_BYTES (4 * KIB)
/* md syncs in bursts, so the speed is a mean over about this many refreshes. */
#define SPEED_REFRESHES 8

static uint64_t bytes_moved(const struct roots *roots, const struct slot_table *table)
{
    struct block_counters counters;
    uint64_t bytes = 0;
    for (unsigned slot = 0; slot < table->count; slot++)
        if (table->entries[slot].name[0] &&
            sysfs_counters(roots, table->entries[slot].name, &counters) == 0)
            bytes += counters.read_bytes + counters.written_bytes;
    return bytes;
}

/* A scrub of an LVM volume leaves no mark but this: the members move far more data than the
 * requests to the volume can explain, even if each cost a whole stripe twice over. Returns that
 * excess in bytes per second. */
static double own_traffic(const struct roots *roots, const char *layer,
                          struct topology_state *state)
{
    struct lvm_memory *memory = &state->memory.lvm;
    struct block_counters counters;
    if (sysfs_counters(roots, layer, &counters) < 0)
        return 0;
    uint64_t member_bytes = bytes_moved(roots, &state->slots);
    uint64_t explained_bytes = 2 * (uint64_t)state->slots.count *
                               (counters.read_bytes + counters.written_bytes +
                                (counters.reads + counters.writes) * STRIPE_UNIT_BYTES);
    bool comparable = memory->member_bytes && explained_bytes >= memory->explained_bytes;
    double excess = (double)member_bytes - (double)memory->member_bytes -
                    (double)(explained_bytes - memory->explained_bytes);
    memory->member_bytes = member_bytes;
    memory->explained_bytes = explained_bytes;
    return comparable ? MAX(excess, 0) / MAX(ns_to_seconds(state->elapsed_ns), 1) : 0;
}

static enum action action_of(const struct topology_state *state, bool syncing)
{
    if (state->inspection.reshaping)
        return ACTION_RESHAPE;
    if (slot_table_count(&state->slots, MEMBER_REBUILDING))
        return ACTION_REBUILD;
    if (state->inspection.resyncing && syncing)
        return ACTION_RESYNC;
    return syncing ? ACTION_SCRUB_OR_RESYNC : ACTION_NONE;
}

/* As md's speed is that of one member. A mirror's rebuild reads one leg, however many there are. */
static unsigned members_at_work(const struct topology_state *state)
{
    enum level level = state->facts.geometry.level;
    unsigned rebuilding = slot_table_count(&state->slots, MEMBER_REBUILDING);
    if (rebuilding && (level == LEVEL_RAID1 || level == LEVEL_RAID10))
        return level == LEVEL_RAID1 ? rebuilding + 1 : 2 * rebuilding;
    return MAX(rebuilding + slot_table_count(&state->slots, MEMBER_IN_SYNC), 1);
}

/* How far the superblocks say that it is, on one member; UINT64_MAX if they do not. RAID 10 counts
 * its resync over the whole volume. */
static uint64_t done_bytes(const struct topology_state *state)
{
    const struct inspection *volume = &state->inspection;
    uint64_t done = UINT64_MAX;
    if (state->activity.action == ACTION_RESYNC && volume->geometry.level != LEVEL_RAID10)
        return volume->resynced_bytes;
    if (state->activity.action == ACTION_REBUILD)
        FOR_EACH_SLOT (slot, volume->rebuilding_slots)
            if (slot < state->slots.count)
                done = MIN(done, volume->members[slot].rebuilt_bytes);
    return done;
}

static uint64_t smallest_member_bytes(const struct slot_table *table)
{
    uint64_t bytes = 0;
    for (unsigned slot = 0; slot < table->count; slot++)
        if (table->entries[slot].data_bytes)
            bytes = MIN(bytes ?: UINT64_MAX, table->entries[slot].data_bytes);
    return bytes;
}

/* The count is zero after a clean check, after a repair, and whenever the volume was activated. So
 * a zero refutes mismatches only if the volume has been through a scrub since. */
static void take_mismatches(struct topology_state *state, double traffic)
{
    struct lvm_memory *memory = &state->memory.lvm;
    const struct mapper_status *status = &state->inspection.mapper;
    memory->scrubbed_bytes += traffic * MAX(ns_to_seconds(state->elapsed_ns), 1);
    if (status->time == memory->told)
        return;
    memory->told = status->time;
    memory->scrub_seen |= status->scrubbing;
    bool scrubbed = memory->scrub_seen ||
                    (state->last_scrub.mismatches &&
                     memory->scrubbed_bytes >= (double)state->facts.geometry.member_bytes);
    if (!status->counted || (!status->mismatches && !scrubbed))
        return;
    state->last_scrub = (struct scrub){.mismatches_known = true, .mismatches = status->mismatches};
    memory->scrubbed_bytes = 0;
    memory->scrub_seen = false;
}

void lvm_read_sync(const struct roots *roots, const char *layer, struct topology_state *state)
{
    struct lvm_memory *memory = &state->memory.lvm;
    double traffic = own_traffic(roots, layer, state);
    if (state->health_known)
        take_mismatches(state, traffic);
    if (traffic > (double)SYNC_BYTES_PER_SECOND)
        memory->syncing_refreshes = SYNC_LINGERS_REFRESHES;
    else if (memory->syncing_refreshes)
        memory->syncing_refreshes--;
    state->activity.action = action_of(state, memory->syncing_refreshes > 0);
    if (!state->activity.action) {
        memory->speed = 0;
        return;
    }
    double speed = traffic / members_at_work(state);
    memory->speed += (speed - memory->speed) / (memory->speed > 0 ? SPEED_REFRESHES : 1);
    state->activity.bytes_per_second = (uint64_t)memory->speed;
    uint64_t done = done_bytes(state), total = smallest_member_bytes(&state->slots);
    if (total && done <= total)
        activity_set_progress(&state->activity, (double)done, (double)total,
                              (uint64_t)memory->speed);
}
