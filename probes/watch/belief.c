#include "probes/watch/belief.h"

/* A write cache holds what it has acknowledged for a few seconds. */
#define AFTER_TRAFFIC_NS (10 * NS_PER_S)
#define STREAM_BYTES (128 * KIB)
#define FIRST_RETRY_ROUNDS 15
#define MAX_RETRY_DOUBLINGS 6

bool belief_sees_members(const struct watch *watch)
{
    for (unsigned column = 0; column < watch->columns.count; column++)
        if (belief_is_direct(watch, column))
            return true;
    return false;
}

bool belief_is_quiet(const struct watch *watch)
{
    return watch->looked_ns >= watch->busy_until_ns;
}

void belief_note_traffic(struct watch *watch)
{
    watch->busy_until_ns = sampler_now_ns(&watch->sampler) + AFTER_TRAFFIC_NS;
}

void belief_note_requests(struct watch *watch, uint64_t count, uint64_t bytes)
{
    if (count)
        watch->streaming = bytes / count >= STREAM_BYTES;
}

bool belief_can_collide(const struct watch *watch)
{
    return !calibration_obstacle(&watch->sampler.calibration) &&
           !(watch->incoherent && watch->rounds < watch->geometry_spared_until_round);
}

uint64_t belief_sound(const struct watch *watch)
{
    uint64_t direct = 0;
    for (unsigned column = 0; column < watch->columns.count; column++)
        direct |= belief_is_direct(watch, column) ? SLOT_BIT(column) : 0;
    /* The living leg of a mirror stays sound where it can be read itself. */
    uint64_t lost = columns_with(&watch->columns, watch->faults.lost) & ~direct;
    return slots_below(watch->columns.count) & ~lost &
           ~columns_with(&watch->columns, watch->absent | watch->errors.slots);
}

uint64_t belief_colliders(const struct watch *watch)
{
    uint64_t set = 0, taken = 0;
    FOR_EACH_SLOT (column, belief_sound(watch)) {
        const struct aim *aim = belief_aim(watch, column);
        if (!aim->headless && !(aim->slots & taken)) {
            set |= SLOT_BIT(column);
            taken |= aim->slots;
        }
    }
    return set;
}

uint64_t belief_comparable(const struct watch *watch)
{
    uint64_t set = 0, left_out = faults_shared_slots(&watch->faults) | watch->unmeasurable;
    FOR_EACH_SLOT (column, belief_sound(watch) & ~columns_with(&watch->columns, left_out))
        set |= watch->column_tracks[column].own_slots ? SLOT_BIT(column) : 0;
    return set;
}

uint64_t belief_own_slots(const struct watch *watch, uint64_t columns)
{
    uint64_t slots = 0;
    FOR_EACH_SLOT (column, columns)
        slots |= watch->column_tracks[column].own_slots;
    return slots;
}

unsigned belief_column_of(const struct watch *watch, unsigned slot)
{
    unsigned column = 0;
    while (column + 1 < watch->columns.count &&
           !(watch->column_tracks[column].own_slots & SLOT_BIT(slot)))
        column++;
    return column;
}

void belief_unlearn(struct watch *watch, uint64_t slots)
{
    faults_drop_speed(&watch->faults, slots);
    watch->tested &= ~slots;
    watch->unmeasurable &= ~slots;
    watch->compared_once &= ~slots;
    watch->learning_rounds = 0;
    FOR_EACH_SLOT (slot, slots) {
        watch->working.members[slot].seconds = 0;
        watch->members[slot] = (struct member_track){.meter = watch->members[slot].meter};
    }
}

void belief_doubt(struct watch *watch)
{
    watch->doubted = watch->search_wanted = true;
    /* A search that has just led to this geometry would do so again. */
    if (watch->freshly_found && (watch->unlisted || watch->serial))
        belief_set_back(watch, OBSTACLE_DOUBTED);
    watch->unlisted = watch->freshly_found && !watch->unlisted && !watch->serial;
}

void belief_set_back(struct watch *watch, enum obstacle obstacle)
{
    uint64_t rounds = obstacle == OBSTACLE_SATURATED ? 1 : FIRST_RETRY_ROUNDS;
    watch->obstacle = obstacle;
    watch->retry_round = watch->rounds + 1 + (rounds << MIN(watch->setbacks, MAX_RETRY_DOUBLINGS));
    watch->setbacks++;
}
