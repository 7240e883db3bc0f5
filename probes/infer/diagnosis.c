#include "probes/infer/diagnosis.h"

#include "probes/layout/map.h"

bool geometry_has_parity(const struct geometry *geometry)
{
    if (geometry->level == LEVEL_UNKNOWN)
        return true;
    struct mapping mapping;
    map_locate(geometry, 0, &mapping);
    return mapping.parities > 0;
}

uint64_t geometry_redirects(const struct geometry *geometry, uint64_t pair)
{
    if (geometry->level != LEVEL_RAID10 || slots_count(pair) != 2)
        return 0;
    uint64_t lost = 0;
    for (unsigned chunk = 0; chunk < map_pattern_chunks(geometry); chunk++) {
        struct mapping mapping;
        uint64_t offset = chunk * geometry->chunk_bytes;
        map_locate(geometry, offset, &mapping);
        uint64_t first = SLOT_BIT(mapping.copy[0].slot);
        if (mapping.copies > 1 && map_readers(geometry, offset) == first &&
            (first | SLOT_BIT(mapping.copy[1].slot)) == pair)
            lost |= first;
    }
    return lost;
}

static uint64_t partners(const struct collision_graph *graph, unsigned column, uint64_t among)
{
    return graph->colliding[column] & among & ~SLOT_BIT(column);
}

static bool all_collide(const struct collision_graph *graph, uint64_t set)
{
    FOR_EACH_SLOT (column, set)
        if ((partners(graph, column, set) | SLOT_BIT(column)) != set)
            return false;
    return true;
}

/* The cross in the layout matrix. Beside a load a few of its cells may have been missed. */
static bool is_cross(const struct collision_graph *graph, unsigned column)
{
    uint64_t others = partners(graph, column, graph->measured);
    return slots_count(others) >= 0.6 * (slots_count(graph->measured) - 1) &&
           !all_collide(graph, others);
}

void diagnosis_add_shared(struct diagnosis *diagnosis, uint64_t slots)
{
    if (diagnosis->shared_count < MAX_SHARED_GROUPS)
        diagnosis->shared[diagnosis->shared_count++] = slots;
}

static void add_group(struct diagnosis *diagnosis, const struct estimate *estimate, uint64_t slots)
{
    /* Timing alone cannot tell this from a shared disk, but a lost disk is far more common. */
    uint64_t redirected = estimate->source == SOURCE_KERNEL ? 0 : slots;
    for (unsigned i = 0; i < estimate->count; i++)
        redirected &= geometry_redirects(&estimate->candidates[i], slots);
    if (redirected)
        diagnosis->redirected |= redirected;
    else
        diagnosis_add_shared(diagnosis, slots);
}

struct diagnosis diagnose(const struct collision_graph *graph, const struct estimate *estimate)
{
    struct diagnosis diagnosis = {0};
    bool parity = false;
    for (unsigned i = 0; i < estimate->count; i++)
        parity |= geometry_has_parity(&estimate->candidates[i]);

    uint64_t left = graph->measured;
    FOR_EACH_SLOT (column, graph->measured) {
        bool absent = !(graph->slots[column] & ~graph->absent_slots);
        if (absent ? !partners(graph, column, graph->measured)
                   : !parity || !is_cross(graph, column))
            continue;
        *(parity ? &diagnosis.rebuilt : &diagnosis.redirected) |= graph->slots[column];
        left &= ~SLOT_BIT(column);
    }

    /* No level rebuilds more than two. */
    diagnosis.unexplained = slots_count(diagnosis.rebuilt) > 2;
    while (left) {
        unsigned first = slots_first(left);
        uint64_t group = partners(graph, first, left) | SLOT_BIT(first), reach = group, slots = 0;
        FOR_EACH_SLOT (column, group) {
            reach |= partners(graph, column, left);
            slots |= graph->slots[column];
        }
        if (reach != group || !all_collide(graph, group))
            diagnosis.unexplained = true;
        else if (slots_count(group) > 1)
            add_group(&diagnosis, estimate, slots);
        left &= ~reach;
    }
    return diagnosis;
}
