#include "probes/measure/columns.h"

static void add_once(struct columns *columns, struct aim aim)
{
    for (unsigned i = 0; i < columns->count; i++)
        if (columns->aims[i].slots == aim.slots)
            return;
    if (columns->count < MAX_SLOTS && aim.legs <= MAX_LEGS)
        columns->aims[columns->count++] = aim;
}

/* Returns those of the slots that can be read directly. */
static uint64_t add_members(struct columns *columns, const struct facts *facts, uint64_t slots)
{
    uint64_t added = 0;
    FOR_EACH_SLOT (slot, facts->members_shown ? slots : 0) {
        const struct member_facts *member = &facts->members[slot];
        if (!member->readable || !member->in_sync || member->data_bytes < MIB)
            continue;
        added |= SLOT_BIT(slot);
        add_once(columns, (struct aim){.target = (int)slot,
                                       .start_bytes = member->data_offset_bytes,
                                       .bytes = member->data_bytes,
                                       .legs = 1,
                                       .slots = SLOT_BIT(slot)});
    }
    return added;
}

void columns_init(struct columns *columns, const struct estimate *estimate,
                  const struct facts *facts, uint64_t size_bytes)
{
    struct aim aim = {
        .target = TARGET_ARRAY, .start_bytes = estimate->span_start_bytes, .estimate = estimate};
    uint64_t step = estimate->candidates[0].chunk_bytes, at = 0;
    columns->count = 0;
    if (estimate->count && estimate->candidates[0].level != LEVEL_LINEAR &&
        aim.start_bytes < size_bytes)
        aim.bytes = MIN(size_bytes - aim.start_bytes, estimate->span_bytes ?: UINT64_MAX);

    for (; aim.bytes >= MIB && at < aim.bytes; at += step) {
        aim.slots = estimate_readers(estimate, aim.start_bytes + at);
        aim.legs = slots_count(aim.slots);
        if (add_members(columns, facts, aim.slots) != aim.slots)
            add_once(columns, aim);
        if (at + step >= estimate_pattern_bytes(estimate))
            break;
    }
    add_members(columns, facts, UINT64_MAX);
}

uint64_t columns_with(const struct columns *columns, uint64_t slots)
{
    uint64_t set = 0;
    for (unsigned column = 0; column < columns->count; column++)
        if (columns->aims[column].slots & slots)
            set |= SLOT_BIT(column);
    return set;
}

uint64_t columns_slots(const struct columns *columns, uint64_t column_set)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (column, column_set & slots_below(columns->count))
        slots |= columns->aims[column].slots;
    return slots;
}

unsigned columns_serving(const struct columns *columns, const struct device_read *read)
{
    uint64_t slots = read->target == TARGET_ARRAY ? 0 : SLOT_BIT(read->target);
    for (unsigned column = 0; column < columns->count; column++) {
        const struct aim *aim = &columns->aims[column];
        if (aim->target != read->target)
            continue;
        slots = slots ?: estimate_readers(aim->estimate, read->offset_bytes);
        if (aim->slots == slots)
            return column;
    }
    return columns->count;
}
