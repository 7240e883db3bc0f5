/* From settled tests to the faults that the watch believes in, or to doubt about its geometry. */
#include "probes/watch/state.h"

/* With a wrong geometry about a third of the victims surprise, and with the right one a few in a
 * hundred. */
#define SURPRISE_TO_DOUBT 0.28

/* A busy column, or a mirror with unequal legs, may fail to show it by itself. */
static bool is_incoherent(const struct watch *watch, uint64_t measured)
{
    unsigned loose = 0;
    FOR_EACH_SLOT (column, measured)
        loose += !(watch->collisions.pairs.colliding[column] & SLOT_BIT(column));
    bool lenient = watch->rig.disturbed || watch->rig.columns.mirror_count;
    return loose && loose >= (lenient ? 0.75 : 0.33) * slots_count(measured);
}

/* A wrong geometry makes pairs collide at random. Returns whether a search must come first. */
static bool doubt_geometry(struct watch *watch, const struct diagnosis *next)
{
    struct inquiry *inquiry = &watch->inquiry;
    struct collisions *collisions = &watch->collisions;
    bool undecided = collisions->pairs.undecided;
    collisions->pairs.undecided = false;
    bool legless = mirrors_faulty(&watch->mirrors);
    if (watch->facts.from_kernel ||
        (legless && mirrors_believable(&watch->mirrors, &watch->rig.columns)))
        return inquiry->doubted = inquiry->rechecked = false;
    /* A geometry that has never been seen healthy cannot convict a member on muddled evidence. */
    bool faulty = next->rebuilt || next->redirected || next->shared_count;
    bool guessed = watch->working.geometry.candidates[0].level == LEVEL_UNKNOWN;
    bool unproven = faulty && !watch->serial && (guessed || (undecided && !watch->rig.disturbed));
    bool odd = undecided && !watch->rig.disturbed;
    bool newly_shared = watch->learning.surveyed && !inquiry->rechecked &&
                        next->shared_count > watch->diagnosis.shared_count;
    inquiry->doubted = legless || watch->incoherent || next->unexplained || unproven ||
                       collisions->surprise > SURPRISE_TO_DOUBT;
    if (watch->once)
        return inquiry->doubted;
    inquiry->wanted =
        inquiry->doubted || odd || newly_shared || (inquiry->wanted && !inquiry->done);
    inquiry->rechecked = newly_shared;
    if (newly_shared)
        inquiry->wait = 0;
    return inquiry->doubted || newly_shared;
}

void watch_conclude(struct watch *watch)
{
    const struct columns *columns = &watch->rig.columns;
    struct collision_graph graph = {.slots = columns->slots,
                                    .colliding = watch->collisions.pairs.colliding,
                                    .measured = watch_colliders(watch),
                                    .absent_slots = watch->absent};
    struct estimate estimate;
    watch_geometry(watch, &estimate);
    struct diagnosis next = diagnose(&graph, &estimate);
    watch->incoherent = is_incoherent(watch, graph.measured);
    bool doubted = doubt_geometry(watch, &next);
    watch->learning.surveyed = true;
    if (doubted || (watch->incoherent && !watch->facts.from_kernel))
        return;

    uint64_t before = watch_comparable(watch);
    uint64_t was_dead = watch->diagnosis.rebuilt | watch->diagnosis.redirected | watch->lost_legs;
    watch->diagnosis = next;
    watch->lost_legs = mirrors_suspects(&watch->mirrors, columns);
    FOR_EACH_SLOT (mirror, watch->mirrors.faulty[MIRROR_SHARED])
        diagnosis_add_shared(&watch->diagnosis, columns->mirrors[mirror]);
    if (watch->facts.from_kernel)
        watch->lost_legs &= watch->absent;
    uint64_t after = watch_comparable(watch);
    speeds_forget(&watch->speeds, before & ~after);
    /* Out of sight, a member that returns is a new disk. */
    if (!watch->facts.from_kernel && after & was_dead)
        watch_unlearn(watch, after & was_dead);
}
