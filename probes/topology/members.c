#include "probes/topology/members.h"

#include "probes/topology/group.h"

static int resolve(const struct roots *roots, const struct topology_query *query,
                   struct topology_array *array)
{
    (void)roots;
    if (!query->members)
        return 0;
    group_describe(TOPOLOGY_MEMBERS, query->name, "members-", query->name, array);
    return 1;
}

static bool present(const struct roots *roots, const struct topology_array *array)
{
    (void)roots, (void)array;
    return true;
}

static void refresh(const struct roots *roots, const struct topology_array *array,
                    struct topology_state *state)
{
    const struct paths *paths = state->member_paths;
    struct slot_table *table = &state->slots;
    (void)array;
    slot_table_init(table, paths ? MIN(paths->count, MAX_SLOTS) : 0, &state->facts);
    for (unsigned slot = 0; paths && slot < table->count; slot++) {
        struct slot_entry *entry = &table->entries[slot];
        if (group_locate(roots, paths->path[slot], entry) == 0)
            entry->state = entry->data_bytes ? MEMBER_IN_SYNC : MEMBER_FAILED;
        /* Nothing here knows what the loss of some disks costs, so it never claims data lost. */
        entry->losses_survived = (uint8_t)table->count;
    }
    group_finish(roots, state);
    state->health_known = true;
}

const struct topology_source members_source = {
    .resolve = resolve,
    .present = present,
    .refresh = refresh,
};
