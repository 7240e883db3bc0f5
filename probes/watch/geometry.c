#include "probes/watch/geometry.h"

#include <string.h>

#include "probes/layout/map.h"
#include "probes/search/search.h"
#include "probes/util/text.h"
#include "probes/watch/estimates.h"

#define FIRST_RETRY_ROUNDS 15
#define MAX_RETRY_DOUBLINGS 6

static void set_back(struct finder *finder, enum obstacle obstacle)
{
    uint64_t rounds = obstacle == OBSTACLE_SATURATED ? 1 : FIRST_RETRY_ROUNDS;
    finder->obstacle = obstacle;
    finder->rounds_to_retry = 1 + (rounds << MIN(finder->setbacks, MAX_RETRY_DOUBLINGS));
    finder->setbacks++;
}

/* The drives stay the same, so their baselines and faults follow them. */
static void renumber(struct array_model *model, const uint8_t to[MAX_SLOTS])
{
    struct baseline *working = &model->working;
    uint64_t slots = slots_below(working->geometry.candidates[0].disks);
    struct faults faults = model->faults;
    double seconds[MAX_SLOTS];
    FOR_EACH_SLOT (slot, slots)
        seconds[slot] = working->members[slot].seconds;
    model_unlearn(model, slots);
    FOR_EACH_SLOT (slot, slots)
        working->members[to[slot]].seconds = seconds[slot];
    for (unsigned column = 0; column < working->profile.columns; column++)
        working->profile.slots[column] = slots_renumbered(working->profile.slots[column], to);
    faults_renumber(&faults, to);
    model->faults = faults;
}

/* The first candidate numbers the slots, so it should be one that the admin allows. */
static void put_declared_first(struct estimate *estimate, const struct declared *declared)
{
    for (unsigned i = 0; i < estimate->count; i++) {
        struct geometry candidate = estimate->candidates[i];
        if (declared_allows(declared, &candidate)) {
            memmove(estimate->candidates + 1, estimate->candidates, i * sizeof(candidate));
            estimate->candidates[0] = candidate;
            return;
        }
    }
}

static void adopt(struct finder *finder, const struct estimate *estimate)
{
    struct array_model *model = finder->model;
    struct estimate next = *estimate;
    struct baseline *working = &model->working;
    uint64_t size_bytes = finder->sampler->prober->device->size_bytes;
    put_declared_first(&next, &model->facts.declared);
    uint8_t to[MAX_SLOTS];
    bool kept = estimates_match(&working->geometry, &next, to);
    if (kept && !estimates_read_alike(&working->geometry, &next))
        renumber(model, to);
    model->unsaved |= !kept || working->size_bytes != size_bytes ||
                      working->geometry.source != next.source ||
                      working->geometry.count != next.count ||
                      !geometry_equal(working->geometry.candidates, next.candidates);
    if (!kept && working->geometry.count) {
        model_unlearn(model, UINT64_MAX);
        model->faults = (struct faults){.write_through = model->faults.write_through};
        working->profile.columns = 0;
        working->accepted = false;
        model->wants_first_look = true;
    }
    working->geometry = next;
    working->size_bytes = size_bytes;
    model->wants_first_look |= !model_lay_out(model);
}

void geometry_assume(struct finder *finder, const struct estimate *estimate)
{
    finder->search_wanted = false;
    finder->freshly_found = finder->unlisted = true;
    adopt(finder, estimate);
}

/* Returns those of the slots that have another drive than their baseline is of. */
static uint64_t note_drives(struct array_model *model, uint64_t slots)
{
    uint64_t replaced = 0;
    FOR_EACH_SLOT (slot, slots) {
        char *id = model->working.members[slot].id;
        const char *now = model->facts.members[slot].id;
        if (!now[0] || strcmp(id, now) == 0)
            continue;
        replaced |= id[0] ? SLOT_BIT(slot) : 0;
        model->errors.failed_reads[slot] = 0;
        model->unsaved = true;
        text_copy(id, MEMBER_ID_SIZE, now);
    }
    model_unlearn(model, columns_slots(&model->columns, columns_with(&model->columns, replaced)));
    return replaced;
}

static void take_kernel_geometry(struct finder *finder)
{
    struct array_model *model = finder->model;
    const struct facts *facts = &model->facts;
    struct estimate estimate = {.source = SOURCE_KERNEL, .span_bytes = facts->span_bytes};
    uint64_t absent = 0;
    if (!facts->group && !geometry_problem(&facts->geometry))
        estimate.candidates[estimate.count++] = facts->geometry;
    adopt(finder, &estimate);

    for (unsigned slot = 0; slot < MIN(facts->geometry.disks, MAX_SLOTS); slot++)
        absent |= facts->members[slot].in_sync ? 0 : SLOT_BIT(slot);
    uint64_t replaced = note_drives(model, slots_below(facts->geometry.disks) & ~absent);
    uint64_t gone = absent | ~slots_below(facts->geometry.disks);
    if (replaced || model->absent & ~absent) {

        finder->calibrated = false;
        model->wants_first_look = true;
    }
    model->faults.lost &= model_sees_members(model) ? absent : absent | ~model->absent;
    faults_drop_shared(&model->faults, gone | replaced);
    faults_drop_speed(&model->faults, gone);
    model->errors.slots &= ~(gone | replaced);
    model->absent = absent;
    finder->search_wanted = finder->doubted = false;
    finder->rounds_to_retry = 0;
}

/* A report that differs from the one before tells of a migration, which is the admin's doing. */
static void take_reported_geometry(struct finder *finder)
{
    struct array_model *model = finder->model;
    struct estimate estimate = model->working.geometry;
    if (!estimates_narrow_to_report(&model->facts, &estimate)) {
        if (!estimates_from_report(&model->facts, &estimate))
            estimate = (struct estimate){0};
        finder->calibrated = false;
    }
    adopt(finder, &estimate);
    finder->search_wanted = !estimate.count;
    finder->doubted = model->faults.changed = false;
    finder->freshly_found = !model->serial;
    finder->rounds_to_retry = 0;
}

static void take_hidden_geometry(struct finder *finder, bool declared_changed)
{
    struct array_model *model = finder->model;
    struct estimate estimate = model->working.geometry;
    bool resized = model->working.size_bytes != finder->sampler->prober->device->size_bytes;
    model->absent = 0;
    /* Only a measured geometry outlives the word that it rests on. */
    if (estimate.source == SOURCE_KERNEL || (estimate.source == SOURCE_CONFIG && declared_changed))
        estimate = (struct estimate){0};
    adopt(finder, &estimate);
    if (!estimate.count || resized || (declared_changed && !geometry_allowed(model, &estimate))) {
        finder->search_wanted = true;
        finder->rounds_to_retry = 0;
    }
}

void geometry_take_facts(struct finder *finder, const struct facts *facts)
{
    struct array_model *model = finder->model;
    const unsigned char *old_bytes = (const void *)&model->facts, *new_bytes = (const void *)facts;
    if (finder->has_facts && memcmp(old_bytes, new_bytes, sizeof(*facts)) == 0 &&
        model->working.size_bytes == finder->sampler->prober->device->size_bytes)
        return;
    bool declared_changed = !declared_equal(&model->facts.declared, &facts->declared);
    bool report_changed = !declared_equal(&model->facts.reported, &facts->reported) ||
                          model->facts.reported_start_bytes != facts->reported_start_bytes ||
                          model->working.size_bytes != finder->sampler->prober->device->size_bytes;
    struct estimate reported;
    estimates_from_report(facts, &reported);
    memcpy(&model->facts, facts, sizeof(*facts));
    finder->has_facts = true;
    if (facts->geometry_given)
        take_kernel_geometry(finder);
    else if (!reported.count)
        take_hidden_geometry(finder, declared_changed);
    else if (report_changed)
        take_reported_geometry(finder);
    if (reported.count && !facts->geometry_given)
        note_drives(model, slots_below(facts->reported.disks));
}

static uint64_t take_search_result(struct finder *finder, const struct search_result *result)
{
    struct array_model *model = finder->model;
    const struct estimate *working = &model->working.geometry, *found = &result->estimate;
    finder->search_wanted = finder->doubted = false;
    finder->freshly_found = finder->calibrated = true;
    finder->challenger = (struct geometry){0};
    finder->obstacle = OBSTACLE_NONE;
    /* A mirror that reads like a plain disk is still that mirror. */
    if (found->candidates[0].level == LEVEL_SINGLE && estimates_share_a_candidate(working, found))
        found = working;
    adopt(finder, found);
    model->wants_first_look = true;
    model->faults.changed = model->serial && model->saved.geometry.source == SOURCE_TIMING &&
                            !model->facts.reported.level && !model->accepting &&
                            !estimates_share_a_candidate(&model->saved.geometry, found);
    return estimates_read_alike(working, found)
               ? columns_with(&model->columns, result->suspect_slots)
               : 0;
}

/* A fault can mislead a search, so it takes two to overturn a geometry that has been seen to hold.
 */
static bool needs_seconding(const struct finder *finder, const struct estimate *found)
{
    const struct array_model *model = finder->model;
    bool overturns = model->facts.reported.level
                         ? found->source != SOURCE_CONTROLLER
                         : finder->doubted && model->serial &&
                               !estimates_share_a_candidate(&model->working.geometry, found);
    return overturns && !estimate_lists(found, &finder->challenger);
}

uint64_t geometry_search(struct finder *finder)
{
    struct array_model *model = finder->model;
    struct estimate declared = {.source = SOURCE_CONFIG};
    struct estimate reported;
    declared.count = declared_complete(&model->facts.declared, declared.candidates);
    estimates_from_report(&model->facts, &reported);
    const struct estimate *expected = model->working.geometry.count ? &model->working.geometry
                                      : reported.count              ? &reported
                                                                    : &declared;
    struct search_hints hints = {model->facts.hints, expected->candidates[0], finder->unlisted};
    /* In doubt, it is the report that may be wrong. */
    const struct declared *allowed =
        finder->doubted ? &(struct declared){0} : &model->facts.reported;
    struct search_result result;
    finder->calibrated = false;
    if (search_geometry_among(finder->sampler, &hints, allowed, &result) < 0)
        return 0;
    /* Lost members, legs that are never read and a noisy host all mislead a search. Only another
     * chunk size on disks is none of those. */
    if (!result.obstacle && reported.count &&
        !estimates_narrow_to_report(&model->facts, &result.estimate) &&
        (finder->sampler->calibration.medium != MEDIUM_DISK ||
         !result.estimate.candidates[0].chunk_bytes ||
         result.estimate.candidates[0].chunk_bytes == reported.candidates[0].chunk_bytes))
        result.obstacle = OBSTACLE_UNCONFIRMED;
    /* No controller migrates stripes to a plain disk, but enough lost members read like one. */
    if (!result.obstacle && finder->doubted && expected->candidates[0].chunk_bytes &&
        !result.estimate.candidates[0].chunk_bytes)
        result.obstacle = OBSTACLE_UNCONFIRMED;
    if (!result.obstacle && needs_seconding(finder, &result.estimate)) {
        if (finder->challenger.disks)
            set_back(finder, OBSTACLE_DOUBTED);
        finder->challenger = result.estimate.candidates[0];
        finder->calibrated = true;
    } else if (!result.obstacle) {
        return take_search_result(finder, &result);
    } else if (result.obstacle != OBSTACLE_SATURATED && declared.count && !reported.count &&
               !model->working.geometry.count) {
        geometry_assume(finder, &declared);
    } else {
        finder->calibrated = result.obstacle >= OBSTACLE_SATURATED;
        set_back(finder, result.obstacle);
    }
    return 0;
}

void geometry_calibrate(struct finder *finder)
{
    struct array_model *model = finder->model;
    struct aim aims[MAX_SLOTS];
    unsigned count = 0;
    FOR_EACH_SLOT (column, model_sound(model))
        if (model_is_direct(model, column))
            aims[count++] = *model_aim(model, column);
    if (!count && model->columns.count && !model_is_direct(model, 0)) {
        const struct aim *first = model_aim(model, 0);
        aims[count++] = (struct aim){.target = TARGET_ARRAY,
                                     .start_bytes = first->start_bytes,
                                     .bytes = first->bytes,
                                     .legs = 1};
    }
    enum obstacle obstacle =
        count ? calibrate(finder->sampler, aims, count, model->working.read_bytes)
              : OBSTACLE_NO_MEMBERS;
    if (finder->sampler->error)
        return;
    finder->obstacle = OBSTACLE_NONE;
    finder->calibrated = count && finder->sampler->calibration.medium != MEDIUM_UNKNOWN &&
                         (obstacle != OBSTACLE_NO_QUEUE || model->facts.members_shown);
    if (!finder->calibrated)
        set_back(finder, obstacle);
    for (unsigned column = 0; column < model->columns.count; column++)
        model->columns.aims[column].headless =
            finder->calibrated && model_is_direct(model, column) &&
            model_sound(model) & SLOT_BIT(column) &&
            calibrate_is_headless(finder->sampler, model_aim(model, column));
}

/* Several faults at first sight are likelier to be a layout that the search does not know. */
static bool is_implausible(const struct array_model *model)
{
    const struct estimate *estimate = &model->working.geometry;
    const struct faults *faults = &model->faults;
    unsigned parities = 0, legs = model_aim(model, 0)->legs, columns = model->columns.count;
    unsigned lost = slots_count(faults->lost), sound = slots_count(model_sound(model));
    for (unsigned i = 0; i < estimate->count; i++)
        parities = MAX(parities, level_parities(estimate->candidates[i].level) *
                                     geometry_spans(&estimate->candidates[i]));
    /* A stripe that is half rebuilt can pass for mirrors, of which all but one have lost a leg. And
     * timing could not have told columns apart that all sit on one drive. */
    return estimate->candidates[0].level == LEVEL_UNKNOWN ||
           (lost > legs + 1 && 2 * sound < columns) || (columns > 1 && !sound) ||
           faults->shared_count + (lost > 0) > 1 || (parities && legs == 1 && lost > parities) ||
           (estimate->source == SOURCE_TIMING && columns > 1 &&
            slots_count(model_sharing(model)) == columns);
}

void geometry_doubt(struct finder *finder)
{
    bool has_baseline = finder->model->serial;
    finder->doubted = finder->search_wanted = true;
    /* A search that has just led to this geometry would do so again. */
    if (finder->freshly_found && (finder->unlisted || has_baseline))
        set_back(finder, OBSTACLE_DOUBTED);
    finder->unlisted = finder->freshly_found && !finder->unlisted && !has_baseline;
}

void geometry_apply(struct finder *finder, const struct change *change)
{
    struct array_model *model = finder->model;
    bool hidden = !model->facts.geometry_given,
         opens = !change->ends && change->type <= FAULT_SHARED;
    /* Drives do not merge by themselves, but volumes are migrated. So a search comes first. */
    if (change->type == FAULT_WRONG_GEOMETRY || (opens && change->type == FAULT_SHARED && hidden &&
                                                 model->serial && !finder->freshly_found)) {
        geometry_doubt(finder);
        return;
    }
    model_apply(model, change);
    if (opens && hidden && (finder->freshly_found || !model->serial) && is_implausible(model)) {
        model->faults = (struct faults){.changed = model->faults.changed};
        geometry_doubt(finder);
    }
}

bool geometry_is_unbalanced(const struct array_model *model)
{
    const struct estimate *measured = &model->working.geometry;
    struct geometry mirror;
    if (model->facts.geometry_given || model->facts.declared.level != LEVEL_RAID10 ||
        !declared_complete(&model->facts.declared, &mirror) ||
        slots_count(map_readers(&mirror, 0)) < 2)
        return false;
    struct declared stripe = {.level = LEVEL_RAID0,
                              .disks = mirror.disks / map_copies(&mirror),
                              .chunk_bytes = mirror.chunk_bytes};
    for (unsigned i = 0; i < measured->count; i++)
        if (declared_allows(&stripe, &measured->candidates[i]))
            return true;
    return false;
}

bool geometry_allowed(const struct array_model *model, struct estimate *estimate)
{
    const struct declared *declared = &model->facts.declared;
    struct geometry stated;
    struct estimate reported;
    *estimate = model->working.geometry;
    estimates_from_report(&model->facts, &reported);
    if (reported.count && !estimate->count)
        *estimate = reported;
    if (reported.count && estimate->source == SOURCE_TIMING)
        return false;
    if (!estimate_keep_declared(estimate, declared))
        return !estimate->count || geometry_is_unbalanced(model);
    if (estimate->source == SOURCE_TIMING && declared_complete(declared, &stated))
        estimate->source = SOURCE_CONFIG;
    return true;
}
