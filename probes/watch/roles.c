/* Which members take part in which probes. */
#include "probes/measure/legs.h"
#include "probes/watch/state.h"

uint64_t watch_reachable(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t unreadable = columns->direct & ~columns->readable;
    return columns_slots(columns, UINT64_MAX) & ~unreadable & ~watch->errors.slots;
}

uint64_t watch_alive(const struct watch *watch)
{
    return watch_reachable(watch) &
           ~(watch->absent | watch->diagnosis.rebuilt | watch->diagnosis.redirected);
}

uint64_t watch_comparable(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t spoiled = watch->lost_legs | watch->absent;
    FOR_EACH_SLOT (column, columns_with(columns, watch->diagnosis.redirected))
        spoiled |= columns_slots(columns, watch->collisions.pairs.colliding[column]);
    for (unsigned i = 0; i < watch->diagnosis.shared_count; i++)
        spoiled |= watch->diagnosis.shared[i];
    return watch_alive(watch) & ~columns_slots(columns, columns_with(columns, spoiled));
}

/* Mirror sets that overlap collide by design, so only disjoint ones take part. */
uint64_t watch_colliders(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t set = 0, reachable = watch_reachable(watch);
    if (columns->count == 1 && columns->mirror_count)
        return 0;
    for (unsigned column = 0; column < columns->count; column++) {
        uint64_t slots = columns->slots[column];
        if (!(slots & ~reachable) && slots_count(slots) <= LEGS_MAX &&
            rig_pace_seconds(&watch->rig, slots) > MECHANICAL_SECONDS) {
            set |= SLOT_BIT(column);
            reachable &= ~slots;
        }
    }
    return set;
}

/* Where the kernel runs a mirror and vouches for every leg, each is read directly instead. */
uint64_t watch_mirrors(const struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t set = 0;
    for (unsigned mirror = 0; mirror < columns->mirror_count; mirror++) {
        uint64_t slots = columns->mirrors[mirror];
        if ((!watch->facts.from_kernel || slots & watch->absent) &&
            slots_count(slots) <= LEGS_MAX &&
            rig_pace_seconds(&watch->rig, slots) > MECHANICAL_SECONDS)
            set |= SLOT_BIT(mirror);
    }
    return set;
}
