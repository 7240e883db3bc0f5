#include "probes/watch/view.h"

#include "probes/watch/coverage.h"
#include "probes/watch/parts.h"

/* Of learning as a whole. */
#define FIRST_LOOK_SHARE 0.2
/* The wait between rounds is jittered by up to this factor. */
#define LONGEST_WAIT 1.1

/* A controller that reads only one leg looks just like a mirror that has lost the other. Where its
 * report says which it is, timing has no say until it has seen both. */
static bool defers_to_report(const struct watch *watch)
{
    const struct array_model *model = &watch->model;
    return model->facts.reported.level && !model->serial && model->columns.count == 1 &&
           watch->told.lost;
}

static enum obstacle obstacle_of_hidden(const struct watch *watch, const struct sight *lost)
{
    const struct array_model *model = &watch->model;
    const struct runner *runner = &watch->runner;
    const struct conditions *conditions = &runner->conditions;
    enum obstacle noise = calibration_obstacle(&runner->sampler.calibration);
    uint64_t columns = model_comparable(model);
    unsigned unproven = 0;
    if (noise && (!watch->first_look.done || lost->gap == GAP_NOISE))
        return noise;
    FOR_EACH_SLOT (column, columns)
        unproven = MAX(unproven, runner->unproven_rounds[column]);
    /* A single look has no later round that could settle it. */
    bool unsettled = watch->once ? watch->rivals.unsettled_until_round
                                 : rivals_are_unsettled(&watch->rivals, runner);
    if (unsettled || lost->gap == GAP_NOISE || unproven > (watch->once ? 0 : 2 * ROUNDS_TO_STALE))
        return conditions_stream(conditions) ? OBSTACLE_SATURATED : OBSTACLE_UNSETTLED;
    if (model->working.geometry.candidates[0].level == LEVEL_SINGLE &&
        model->facts.hints.controller && !model->facts.declared.level &&
        !model->facts.reported.level && model->facts.hints.level != LEVEL_RAID0)
        return OBSTACLE_ONE_DISK;
    return geometry_is_unbalanced(model) || defers_to_report(watch) ? OBSTACLE_UNBALANCED
                                                                    : OBSTACLE_NONE;
}

static enum obstacle obstacle_of(const struct watch *watch, const struct sight *lost)
{
    const struct finder *finder = &watch->finder;
    if (watch->runner.conditions.saturated_rounds >= ROUNDS_TO_STALE)
        return OBSTACLE_SATURATED;
    if (finder->obstacle && (finder->search_wanted || !finder->calibrated))
        return finder->doubted && finder->obstacle > OBSTACLE_SATURATED ? OBSTACLE_DOUBTED
                                                                        : finder->obstacle;
    if (finder->search_wanted || !finder->calibrated)
        return finder->doubted && watch->model.serial ? OBSTACLE_DOUBTED : OBSTACLE_NONE;
    /* Until the first look and the baselines are done, the status says that it is learning. */
    if (!watch->learning.learned && !watch->first_look.done && watch->state != WATCH_WATCHING)
        return OBSTACLE_NONE;
    if (!watch->model.facts.geometry_given)
        return obstacle_of_hidden(watch, lost);
    return rivals_are_unsettled(&watch->rivals, &watch->runner) ? OBSTACLE_UNSETTLED
                                                                : OBSTACLE_NONE;
}

/* The baselines of a reported volume are learned after its first look, and not as part of it. */
static bool is_learned(const struct watch *watch)
{
    const struct array_model *model = &watch->model;
    if (watch->finder.search_wanted)
        return false;
    if (watch->first_look.done && model->working.geometry.source == SOURCE_CONTROLLER)
        return true;
    return watch->learning.learned &&
           (watch->first_look.done || model->serial || model->facts.geometry_given);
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

static void view_coverage(const struct watch *watch, struct watch_view *view)
{
    uint64_t round_ns = watch->rest ? rest_gap_ns(watch->rest) : 0;
    round_ns += (uint64_t)(LONGEST_WAIT * (double)watch->pace.interval_ns);
    coverage_of(&watch->runner, &watch->rivals, round_ns, view->sights);
    view->obstacle = obstacle_of(watch, &view->sights[SIGHT_LOST]);
}

static void view_members(const struct watch *watch, struct watch_view *view)
{
    const struct array_model *model = &watch->model;
    uint64_t comparable = model_comparable(model);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        view->legs[slot] = model->facts.members_shown ? SLOT_BIT(slot) : 0;
    for (unsigned column = 0; column < model->columns.count; column++) {
        uint64_t slots = model->own_slots[column];
        FOR_EACH_SLOT (slot, slots & ~model->absent) {
            view->legs[slot] = model_aim(model, column)->slots;
            view->latency_seconds[slot] =
                comparable & SLOT_BIT(column) ? watch->runner.latency_seconds[column] : 0;
        }
        /* The first slot of a hidden mirror stands for its slowest leg. */
        if (slots_count(slots) > 1 && slots & (watch->told.slow | watch->told.unlike))
            view->latency_seconds[slots_first(slots)] *=
                MAX(watch->told.ratio[slots_first(slots)], 1);
    }
}

void watch_view(const struct watch *watch, struct watch_view *view)
{
    static const struct faults none;
    const struct array_model *model = &watch->model;
    const struct runner *runner = &watch->runner;
    bool has_baseline = model->serial && !watch->once;
    *view = (struct watch_view){
        .facts = &model->facts,
        .faults = defers_to_report(watch) ? &none : &watch->told,
        .errors = &model->errors,
        .learned = is_learned(watch),
        .backed_off = runner->conditions.saturated_rounds > 0,
        .stale = runner->conditions.saturated_rounds >= ROUNDS_TO_STALE,
        .suspects = rivals_has(&watch->rivals, SUSPICIONS_NEW_FAULT),
        .rest = watch->rest,
        .progress = watch->finder.search_wanted ? -1
                    : watch->first_look.done
                        ? FIRST_LOOK_SHARE + (1 - FIRST_LOOK_SHARE) * watch->progress
                        : 0,
        .saved = has_baseline ? &model->saved : NULL,
        .working = has_baseline ? &model->working : NULL,
        .profile = &runner->profile,
        .reads = runner->sampler.prober->reads,
        .rounds = runner->round,
    };
    view_coverage(watch, view);
    view_members(watch, view);
    geometry_allowed(model, &view->geometry);
    /* A geometry that failed its first check is no answer. */
    if (watch->finder.doubted && !model->serial && view->geometry.source == SOURCE_TIMING)
        view->geometry = (struct estimate){0};
    if (watch->told.lost)
        keep_redundant(&view->geometry);
}
