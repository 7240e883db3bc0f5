#include "probes/sim/route.h"

#include <errno.h>

static struct place custom_place(const struct sim_router *router, uint64_t array_bytes)
{
    uint64_t chunk_bytes = router->geometry.chunk_bytes;
    uint64_t chunk = array_bytes / chunk_bytes;
    uint64_t index = chunk % router->custom.pattern_chunks;
    uint64_t row =
        chunk / router->custom.pattern_chunks * router->custom_rows + router->custom_row[index];
    return (struct place){router->custom.slot[index],
                          row * chunk_bytes + array_bytes % chunk_bytes};
}

/* Maps the offset, and returns how many bytes from there on stay on the same members. */
static uint64_t locate(const struct sim_router *router, uint64_t offset_bytes,
                       struct mapping *mapping)
{
    const struct geometry *geometry = &router->geometry;
    uint64_t array_bytes = offset_bytes + geometry->offset_bytes;
    if (router->zones.count || router->custom_rows) {
        mapping->copies = 1;
        mapping->parities = 0;
        mapping->copy[0] = router->zones.count ? zones_locate(&router->zones, array_bytes)
                                               : custom_place(router, array_bytes);
    } else {
        map_locate(geometry, offset_bytes, mapping);
    }
    if (router->custom_rows || level_has_chunks(geometry->level))
        return geometry->chunk_bytes - array_bytes % geometry->chunk_bytes;
    const struct place *first = &mapping->copy[0];
    return router->members->member[first->slot].size_bytes - first->offset_bytes;
}

/* MegaRAID's limit on how many more requests the nearer leg may have pending. */
#define SWAMPED_BY 4

/* The members that cannot serve at this offset on themselves. */
static uint64_t lost_at(const struct sim_router *router, uint64_t offset_bytes)
{
    uint64_t lost = router->dead;
    FOR_EACH_SLOT (slot, router->dead)
        if (offset_bytes < router->rebuilt_bytes[slot])
            lost &= ~SLOT_BIT(slot);
    return lost;
}

static uint64_t distance(uint64_t a, uint64_t b)
{
    return a > b ? a - b : b - a;
}

static uint64_t nearest_cost(const struct sim_router *router, const struct mapping *mapping,
                             const struct place *copy)
{
    const struct sim_member *members = router->members->member, *member = &members[copy->slot];
    for (unsigned i = 0; i < mapping->copies; i++)
        if (member->pending > members[mapping->copy[i].slot].pending + SWAMPED_BY)
            return UINT64_MAX - 1;
    return distance(member->next_bytes == UINT64_MAX ? 0 : member->next_bytes, copy->offset_bytes);
}

static bool is_dead(const struct sim_router *router, unsigned slot)
{
    return router->dead & SLOT_BIT(slot);
}

/* The lowest cost wins, and the earlier copy among equals. md keeps a RAID 1 stream on its leg,
 * then takes an idle leg, then the nearest head, or on flash the shortest queue. Of far and offset
 * copies it takes the one nearest the start of its member. */
static uint64_t copy_cost(const struct sim_router *router, const struct mapping *mapping,
                          unsigned index)
{
    const struct place *copy = &mapping->copy[index];
    const struct geometry *geometry = &router->geometry;
    const struct sim_member *member = &router->members->member[copy->slot];
    if (router->policy == MIRROR_FIRST_LEG)
        return 0;
    if (router->policy == MIRROR_NEAREST)
        return nearest_cost(router, mapping, copy);
    if (router->policy == MIRROR_IN_TURN)
        return (index + router->turn) % mapping->copies;
    if (geometry->level == LEVEL_RAID10 && LAYOUT_NEAR_COPIES(geometry->layout) == 1)
        return copy->offset_bytes;
    if (router->policy == MIRROR_SHORTEST_QUEUE)
        return member->pending;
    if (geometry->level == LEVEL_RAID1 && member->next_bytes == copy->offset_bytes)
        return 0;
    if (!member->pending || !members_drive(router->members, copy->slot)->model->rotation_ns)
        return 1 + member->pending;
    return 2 + distance(member->head_bytes, copy->offset_bytes);
}

const struct place *router_pick_copy(struct sim_router *router, const struct mapping *mapping)
{
    const struct place *best = NULL;
    uint64_t best_cost = UINT64_MAX;
    for (unsigned i = 0; i < mapping->copies; i++) {
        const struct place *copy = &mapping->copy[i];
        uint64_t cost = mapping->copies > 1 ? copy_cost(router, mapping, i) : 0;
        if (cost < best_cost && !(lost_at(router, copy->offset_bytes) & SLOT_BIT(copy->slot))) {
            best = copy;
            best_cost = cost;
        }
    }
    router->turn += mapping->copies > 1;
    return best;
}

static uint64_t span_of(const struct sim_router *router, const struct mapping *mapping)
{
    return map_span_slots(&router->geometry, mapping->copy[0].slot);
}

static bool can_rebuild(const struct sim_router *router, const struct mapping *mapping)
{
    return slots_count(router->dead & span_of(router, mapping)) <= mapping->parities;
}

/* Reads the same row of every living member of the span but these. */
static void read_row(struct sim_router *router, struct sim_job *job, const struct mapping *mapping,
                     uint32_t bytes, uint64_t except)
{
    FOR_EACH_SLOT (slot, span_of(router, mapping) & ~except & ~router->dead)
        members_read(router->members, job, (struct place){slot, mapping->copy[0].offset_bytes},
                     bytes);
}

static void add_read(struct sim_router *router, struct sim_job *job, const struct mapping *mapping,
                     uint32_t bytes)
{
    const struct place *copy = router_pick_copy(router, mapping);
    if (copy)
        members_read(router->members, job, *copy, bytes);
    else if (can_rebuild(router, mapping))
        read_row(router, job, mapping, bytes, 0);
    else
        job->error = -EIO;
}

/* New parity comes from the old data and parity, or from the rest of the row if that is less. */
static void read_for_parity(struct sim_router *router, struct sim_job *job,
                            const struct mapping *mapping, uint32_t bytes)
{
    uint64_t parity = 0;
    for (unsigned i = 0; i < mapping->parities; i++)
        parity |= SLOT_BIT(mapping->parity[i].slot);
    if (!(parity & ~router->dead))
        return;
    uint64_t changed = parity | SLOT_BIT(mapping->copy[0].slot);
    bool rest_is_less = slots_count(span_of(router, mapping)) < 2 * slots_count(changed);
    bool use_rest =
        is_dead(router, mapping->copy[0].slot) || (rest_is_less && !(router->dead & ~changed));
    read_row(router, job, mapping, bytes, use_rest ? changed : ~changed);
}

static void write_living(struct sim_router *router, struct sim_job *job, const struct place *places,
                         unsigned count, uint32_t bytes)
{
    for (unsigned i = 0; i < count; i++) {
        if (!is_dead(router, places[i].slot))
            members_write(router->members, job, places[i], bytes);
    }
}

static void add_write(struct sim_router *router, struct sim_job *job, const struct mapping *mapping,
                      uint32_t bytes)
{
    if (!router_pick_copy(router, mapping) && !can_rebuild(router, mapping)) {
        job->error = -EIO;
        return;
    }
    read_for_parity(router, job, mapping, bytes);
    write_living(router, job, mapping->copy, mapping->copies, bytes);
    write_living(router, job, mapping->parity, mapping->parities, bytes);
}

/* Writes a whole stripe if the range starts with one, and returns its size; else 0. */
static uint64_t add_stripe_write(struct sim_router *router, struct sim_job *job,
                                 uint64_t offset_bytes, uint64_t bytes)
{
    const struct geometry *geometry = &router->geometry;
    unsigned parities = level_parities(geometry->level);
    if (!parities || !map_survives(geometry, router->dead))
        return 0;
    uint64_t stripe_bytes = map_row_chunks(geometry) * geometry->chunk_bytes;
    uint64_t array_bytes = offset_bytes + geometry->offset_bytes;
    if (bytes < stripe_bytes || array_bytes % stripe_bytes)
        return 0;
    struct mapping mapping;
    map_locate(geometry, offset_bytes, &mapping);
    FOR_EACH_SLOT (slot, span_of(router, &mapping)) {
        struct place place = {slot, mapping.copy[0].offset_bytes};
        write_living(router, job, &place, 1, (uint32_t)geometry->chunk_bytes);
    }
    return stripe_bytes;
}

/* Adds the part of the range that lies in its first chunk, and returns its size. */
static uint64_t add_piece(struct sim_router *router, struct sim_job *job, uint64_t offset_bytes,
                          uint64_t bytes, bool write)
{
    struct mapping mapping;
    uint64_t room = locate(router, offset_bytes, &mapping);
    room = room < GIB ? room : GIB;
    uint32_t piece = (uint32_t)(bytes < room ? bytes : room);
    if (write)
        add_write(router, job, &mapping, piece);
    else
        add_read(router, job, &mapping, piece);
    return piece;
}

void router_add(struct sim_router *router, struct sim_job *job, uint64_t offset_bytes,
                uint64_t bytes, bool write)
{
    while (bytes > 0) {
        uint64_t added = write ? add_stripe_write(router, job, offset_bytes, bytes) : 0;
        if (!added)
            added = add_piece(router, job, offset_bytes, bytes, write);
        offset_bytes += added;
        bytes -= added;
    }
}
