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

uint64_t slots_out_of_service(const struct slot_table *table)
{
    return table->dropped ? UINT64_MAX : slots_not_in_sync(table);
}

/* Takes in one set of members that cover for each other, of which so many may be lost. */
static void add_set(struct margin *margin, uint64_t set, unsigned bearable, uint64_t lost_slots)
{
    unsigned lost = slots_count(set & lost_slots), left = bearable - MIN(lost, bearable);
    margin->losses = margin->known ? MIN(margin->losses, left) : left;
    margin->known = true;
    margin->exceeded |= lost > bearable;
    margin->fatal_slots |= left ? 0 : set & ~lost_slots;
}

struct margin redundancy_margin(const struct geometry *geometry, uint64_t lost_slots)
{
    struct margin margin = {0};
    if (geometry_problem(geometry))
        return margin;
    /* After as many chunks as there are members, the sets of copies repeat. */
    for (unsigned i = 0; i < geometry->disks; i++) {
        struct mapping mapping;
        uint64_t copies = 0;
        map_locate(geometry, i * geometry->chunk_bytes, &mapping);
        for (unsigned copy = 0; copy < mapping.copies; copy++)
            copies |= SLOT_BIT(mapping.copy[copy].slot);
        if (mapping.copies > 1)
            add_set(&margin, copies, slots_count(copies) - 1, lost_slots);
        else
            add_set(&margin, map_span_slots(geometry, i), mapping.parities, lost_slots);
    }
    margin.all_fatal = (margin.fatal_slots | lost_slots) == slots_below(geometry->disks);
    return margin;
}

static struct margin group_margin(const struct slot_table *table, uint64_t lost_slots)
{
    struct margin margin = {0};
    uint64_t all = slots_below(MIN(table->count, MAX_SLOTS));
    for (uint64_t rest = all, set; rest; rest &= ~set) {
        const struct slot_entry *first = &table->entries[slots_first(rest)];
        set = 0;
        FOR_EACH_SLOT (slot, rest)
            if (table->entries[slot].redundancy_set == first->redundancy_set)
                set |= SLOT_BIT(slot);
        /* A pool can do without all of its logs and caches. */
        if (first->losses_survived < slots_count(set))
            add_set(&margin, set, first->losses_survived, lost_slots);
    }
    margin.all_fatal = (margin.fatal_slots | lost_slots) == all;
    margin.known &= table->count <= MAX_SLOTS;
    return margin;
}

struct margin redundancy_margin_now(const struct topology_state *state)
{
    const struct slot_table *table = &state->slots;
    uint64_t slots = slots_not_in_sync(table), gone = 0;
    if (state->activity.action == ACTION_RESHAPE || (table->degraded && !slots))
        return (struct margin){0};
    if (!state->facts.group)
        return redundancy_margin(&state->facts.geometry, slots);
    /* A pool's member that is being rebuilt may lack only the latest writes. */
    FOR_EACH_SLOT (slot, slots)
        gone |= table->entries[slot].state == MEMBER_REBUILDING ? 0 : SLOT_BIT(slot);
    struct margin margin = group_margin(table, slots);
    margin.exceeded = group_margin(table, gone).exceeded;
    return margin;
}

const char *margin_text(const struct margin *margin, char text[FINDING_TEXT_SIZE])
{
    struct finding fatal = {0};
    char slots[FINDING_TEXT_SIZE];
    if (margin->exceeded)
        return text_format(text, FINDING_TEXT_SIZE, "Part of the data is out of reach.");
    if (!margin->known)
        return text_format(text, FINDING_TEXT_SIZE, "Another failure may lose the array.");
    if (margin->losses)
        return text_format(text, FINDING_TEXT_SIZE, "The array can bear %u more loss%s.",
                           margin->losses, margin->losses == 1 ? "" : "es");
    if (margin->all_fatal || slots_count(margin->fatal_slots) > FINDING_MAX_SLOTS)
        return text_format(text, FINDING_TEXT_SIZE,
                           "The array can bear no more losses: the next failure %s data.",
                           margin->all_fatal ? "loses" : "may lose");
    FOR_EACH_SLOT (slot, margin->fatal_slots)
        finding_add_slot(&fatal, slot, NULL);
    return text_format(text, FINDING_TEXT_SIZE,
                       "The array can bear no more losses for sure: a failure of slot %s loses "
                       "data.",
                       finding_slots_text(&fatal, "or", slots, sizeof(slots)));
}

bool redundancy_loses_data(const struct topology_state *state, uint64_t slots)
{
    const struct geometry *geometry = &state->facts.geometry;
    if (state->facts.group)
        return group_margin(&state->slots, slots).exceeded;
    return !level_is_redundant(geometry->level) || redundancy_margin(geometry, slots).exceeded;
}

/* In a reshape, the geometry holds for only a part of the array. */
bool redundancy_is_exceeded(const struct topology_state *state)
{
    uint64_t slots = slots_not_in_sync(&state->slots);
    return state->slots.degraded && slots && !state->facts.group &&
           state->activity.action != ACTION_RESHAPE && redundancy_loses_data(state, slots);
}
