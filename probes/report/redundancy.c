#include "probes/report/redundancy.h"

#include "probes/layout/map.h"

bool level_is_redundant(enum level level)
{
    return level != LEVEL_RAID0 && level != LEVEL_LINEAR;
}

uint64_t slots_not_in_sync(const struct slot_table *table)
{
    uint64_t slots = 0;
    for (unsigned slot = 0; slot < MIN(table->count, MAX_SLOTS); slot++)
        slots |= table->entries[slot].state == MEMBER_IN_SYNC ? 0 : SLOT_BIT(slot);
    return slots;
}

static bool group_loses_data(const struct slot_table *table, uint64_t slots)
{
    unsigned lost[UINT8_MAX + 1] = {0};
    FOR_EACH_SLOT (slot, slots)
        if (++lost[table->entries[slot].redundancy_set] > table->entries[slot].losses_survived)
            return true;
    return false;
}

bool redundancy_loses_data(const struct topology_state *state, uint64_t slots)
{
    const struct geometry *geometry = &state->facts.geometry;
    if (state->facts.group)
        return group_loses_data(&state->slots, slots);
    return !level_is_redundant(geometry->level) ||
           (!geometry_problem(geometry) && !map_survives(geometry, slots));
}

/* In a reshape, the geometry holds for only a part of the array. */
bool redundancy_is_exceeded(const struct topology_state *state)
{
    uint64_t slots = slots_not_in_sync(&state->slots);
    return state->slots.degraded && slots && !state->facts.group &&
           state->activity.action != ACTION_RESHAPE && redundancy_loses_data(state, slots);
}
