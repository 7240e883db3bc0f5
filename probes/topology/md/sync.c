#include "probes/topology/md/sync.h"

#include <stdlib.h>
#include <string.h>

#define NOT_STATED UINT64_MAX
/* md moves sync_completed each time it has done this share of the work, or after five minutes. */
#define CHECKPOINTS 16

static enum action action_named(const char *name)
{
    static const struct {
        const char *name;
        enum action action;
    } actions[] = {
        {"check", ACTION_SCRUB},     {"repair", ACTION_REPAIR},   {"resync", ACTION_RESYNC},
        {"recover", ACTION_REBUILD}, {"reshape", ACTION_RESHAPE},
    };
    for (size_t i = 0; i < COUNT_OF(actions); i++)
        if (strcmp(name, actions[i].name) == 0)
            return actions[i].action;
    return ACTION_NONE;
}

struct activity md_activity(const struct roots *roots, const char *name)
{
    char text[SYSFS_TEXT_SIZE];
    enum action action = action_named(sysfs_text(roots, name, "md/sync_action", text));
    if (action) {
        bool queued = strcmp(sysfs_text(roots, name, "md/sync_completed", text), "delayed") == 0;
        return (struct activity){.action = action,
                                 .phase = queued ? ACTION_QUEUED : ACTION_RUNNING};
    }
    /* Frozen or read-only midway: part of the array has one geometry and part the other. */
    if (sysfs_number(roots, name, "md/reshape_position", NOT_STATED) != NOT_STATED)
        return (struct activity){.action = ACTION_RESHAPE, .phase = ACTION_UNFINISHED};
    return (struct activity){0};
}

/* Between two checkpoints it goes by the speed. /proc/mdstat has the exact place, but recent
 * kernels print it under a lock that is held across writes of the bitmap. */
static void follow_progress(const struct roots *roots, const char *name,
                            struct topology_state *state)
{
    char text[SYSFS_TEXT_SIZE];
    struct md_memory *memory = &state->memory.md;
    const char *slash = strchr(sysfs_text(roots, name, "md/sync_completed", text), '/');
    double total = slash ? (double)strtoull(slash + 1, NULL, 10) * SYSFS_SECTOR_BYTES : 0;
    double checkpoint = (double)strtoull(text, NULL, 10) * SYSFS_SECTOR_BYTES;
    uint64_t speed = sysfs_number(roots, name, "md/sync_speed", 0) * KIB;
    if (total <= 0 || checkpoint > total)
        return;
    double since = (double)speed * ns_to_seconds(state->elapsed_ns);
    bool same = memory->progress_known && checkpoint == memory->checkpoint_bytes;
    memory->beyond_bytes = same ? MIN(memory->beyond_bytes + since, total / CHECKPOINTS) : 0;
    memory->checkpoint_bytes = checkpoint;
    memory->progress_known = true;
    activity_set_progress(&state->activity, checkpoint + memory->beyond_bytes, total, speed);
}

static uint64_t member_read_bytes(const struct roots *roots, const struct slot_table *table)
{
    struct block_counters counters;
    for (unsigned slot = 0; slot < table->count; slot++)
        if (table->entries[slot].state == MEMBER_IN_SYNC &&
            sysfs_counters(roots, table->entries[slot].name, &counters) == 0)
            return counters.read_bytes;
    return 0;
}

static bool is_scrub(enum action action)
{
    return action == ACTION_SCRUB || action == ACTION_REPAIR;
}

/* A scrub that is stopped leaves its last checkpoint in sync_min. Stopped before the first, it
 * differs from a whole one only in how much it has read. */
static bool ran_to_its_end(const struct roots *roots, const char *name,
                           const struct topology_state *state)
{
    const struct md_memory *memory = &state->memory.md;
    if (sysfs_number(roots, name, "md/sync_min", 0) > 0)
        return false;
    return !is_scrub(memory->action) || memory->checkpoint_bytes > 0 ||
           member_read_bytes(roots, &state->slots) >=
               memory->read_bytes + state->facts.geometry.member_bytes / 2;
}

/* md keeps the count until its next action or the next assembly, and no time at all. */
static void take_scrub(const struct roots *roots, const char *name, struct topology_state *state)
{
    char text[SYSFS_TEXT_SIZE];
    struct md_memory *memory = &state->memory.md;
    struct scrub *scrub = &state->last_scrub;
    sysfs_text(roots, name, "md/last_sync_action", text);
    enum action last = text[0] ? action_named(text) : memory->action;
    uint64_t count = is_scrub(last) ? sysfs_number(roots, name, "md/mismatch_cnt", NOT_STATED) : 0;
    bool watched = memory->looked;
    bool news = is_scrub(memory->action) || last != memory->last_action || count != memory->count;
    memory->looked = true;
    memory->last_action = last;
    memory->count = count;
    if (!news || !is_scrub(last) || count == NOT_STATED)
        return;
    bool repaired = last == ACTION_REPAIR;
    bool recalled = scrub->mismatches_known && scrub->repaired == repaired &&
                    (scrub->mismatches == count || scrub->in_parts);
    if (!watched && !is_scrub(memory->action) && recalled)
        return;
    /* Debian's mdcheck scrubs for some hours a night, and md counts each part from zero. */
    bool whole = ran_to_its_end(roots, name, state);
    uint64_t earlier = memory->resumed ? memory->earlier_count : 0;
    memory->earlier_count = whole ? 0 : earlier + count;
    if (whole)
        *scrub = (struct scrub){.ended = watched || memory->action ? state->now : 0,
                                .mismatches_known = true,
                                .mismatches = earlier + count,
                                .repaired = repaired,
                                .in_parts = earlier > 0};
    else if (!repaired && earlier + count > (scrub->repaired ? 0 : scrub->mismatches))
        *scrub = (struct scrub){.ended = scrub->ended,
                                .mismatches_known = true,
                                .mismatches = earlier + count,
                                .in_parts = true};
}

void md_read_sync(const struct roots *roots, const char *name, struct topology_state *state)
{
    struct md_memory *memory = &state->memory.md;
    state->activity = md_activity(roots, name);
    enum action action = state->activity.action;
    if (!action)
        take_scrub(roots, name, state);
    if (action != memory->action) {
        memory->action = action;
        memory->progress_known = false;
        memory->checkpoint_bytes = 0;
        memory->read_bytes = member_read_bytes(roots, &state->slots);
        memory->resumed = sysfs_number(roots, name, "md/sync_min", 0) > 0;
    }
    if (action)
        follow_progress(roots, name, state);
}
