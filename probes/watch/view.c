#include "probes/watch/view.h"

#include "probes/watch/geometry.h"

static enum obstacle obstacle_of(const struct watch *watch)
{
    const struct geometry *first = &watch->working.geometry.candidates[0];
    unsigned unproven = 0;
    if (watch->saturated_rounds >= ROUNDS_TO_STALE)
        return OBSTACLE_SATURATED;
    if (watch->obstacle && (watch->search_wanted || !watch->calibrated))
        return watch->doubted && watch->obstacle > OBSTACLE_SATURATED ? OBSTACLE_DOUBTED
                                                                      : watch->obstacle;
    if (watch->doubted || !watch->calibrated)
        return watch->doubted && watch->serial ? OBSTACLE_DOUBTED : OBSTACLE_NONE;
    if (watch->state == WATCH_LEARNING && !watch->learned)
        return OBSTACLE_NONE;
    if (watch->facts.geometry_given)
        return watch->rounds < watch->unsettled_until_round ? OBSTACLE_UNSETTLED : OBSTACLE_NONE;
    /* A mirror shows a lost leg without blockers. */
    bool needs_blockers = belief_aim(watch, 0)->legs == 1;
    if (((needs_blockers && watch->drowned_rounds >= ROUNDS_TO_STALE) || !watch->checked) &&
        !belief_can_collide(watch) && !watch->tested)
        return calibration_obstacle(&watch->sampler.calibration);
    FOR_EACH_SLOT (column, belief_comparable(watch))
        unproven = MAX(unproven, watch->column_tracks[column].unproven_rounds);
    if (watch->rounds < watch->unsettled_until_round ||
        unproven > (watch->once ? 0 : 2 * ROUNDS_TO_STALE))
        return watch->streaming && !belief_is_quiet(watch) ? OBSTACLE_SATURATED
                                                           : OBSTACLE_UNSETTLED;
    if (first->level == LEVEL_SINGLE && watch->facts.hints.controller &&
        !watch->facts.declared.level && watch->facts.hints.level != LEVEL_RAID0)
        return OBSTACLE_ONE_DISK;
    return geometry_is_unbalanced(watch) ? OBSTACLE_UNBALANCED : OBSTACLE_NONE;
}

/* The baselines of a reported volume are learned after its first look, and not as part of it. */
static bool is_checked_report(const struct watch *watch)
{
    return watch->working.geometry.source == SOURCE_CONTROLLER && watch->checked &&
           !watch->question.kind;
}

/* A member that is gone while its data is still there rules out the levels without redundancy. */
static void keep_redundant(struct estimate *estimate)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count; i++)
        if (level_parities(estimate->candidates[i].level))
            estimate->candidates[kept++] = estimate->candidates[i];
    estimate->count = kept ?: estimate->count;
}

void watch_view(const struct watch *watch, struct watch_view *view)
{
    *view = (struct watch_view){
        .facts = &watch->facts,
        .faults = &watch->told,
        .errors = &watch->errors,
        .obstacle = obstacle_of(watch),
        .learned = (watch->learned || is_checked_report(watch)) && !watch->search_wanted &&
                   (watch->checked || watch->serial || watch->facts.geometry_given),
        .backed_off = watch->saturated_rounds > 0,
        .stale = watch->saturated_rounds >= ROUNDS_TO_STALE,
        .suspects = watch->question.kind || watch->tested,
        .rest = watch->rest,
        .saved = watch->serial && !watch->once ? &watch->saved : NULL,
        .working = watch->serial && !watch->once ? &watch->working : NULL,
        .profile = &watch->profile,
        .reads = watch->sampler.prober->reads,
        .rounds = watch->rounds,
    };
    geometry_allowed(watch, &view->geometry);
    /* A geometry that failed its first check is no answer. */
    if (watch->doubted && !watch->serial && view->geometry.source == SOURCE_TIMING)
        view->geometry = (struct estimate){0};
    if (watch->told.lost)
        keep_redundant(&view->geometry);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        view->legs[slot] = watch->facts.members_shown ? SLOT_BIT(slot) : 0;
    for (unsigned column = 0; column < watch->columns.count; column++)
        FOR_EACH_SLOT (slot, watch->column_tracks[column].own_slots & ~watch->absent)
            view->legs[slot] = belief_aim(watch, column)->slots;
    FOR_EACH_SLOT (slot, belief_own_slots(watch, belief_comparable(watch)))
        view->latency_seconds[slot] = watch->members[slot].latency_seconds;
}
