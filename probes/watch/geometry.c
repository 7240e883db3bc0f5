#include "probes/watch/geometry.h"

#include <string.h>

#include "probes/layout/map.h"
#include "probes/search/search.h"
#include "probes/util/text.h"

/* Whether both group the chunks alike. If so, to[] has b's number for each of a's slots. */
static bool match_slots(const struct estimate *a, const struct estimate *b, uint8_t to[MAX_SLOTS])
{
    uint64_t chunk = a->candidates[0].chunk_bytes, at = a->span_start_bytes + chunk / 2;
    uint64_t end = at + estimate_pattern_bytes(a) + estimate_pattern_bytes(b);
    uint64_t image[MAX_SLOTS] = {0}, taken = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        to[slot] = (uint8_t)slot;
    if (!a->count || !b->count || chunk != b->candidates[0].chunk_bytes)
        return !a->count && !b->count;
    do {
        uint64_t from = estimate_readers(a, at), onto = estimate_readers(b, at);
        unsigned first = slots_first(from);
        if (slots_count(from) != slots_count(onto) ||
            (image[first] ? image[first] != onto : from != onto && taken & onto))
            return false;
        image[first] = onto;
        taken |= onto;
        for (unsigned leg = 0; leg < slots_count(from); leg++)
            to[slots_nth(from, leg)] = (uint8_t)slots_nth(onto, leg);
    } while ((at += chunk) < end && chunk);
    return a->candidates[0].disks == b->candidates[0].disks;
}

static bool keeps_numbers(const uint8_t to[MAX_SLOTS])
{
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (to[slot] != slot)
            return false;
    return true;
}

/* Whether both send every read to the same slots. */
static bool same_reads(const struct estimate *a, const struct estimate *b)
{
    uint8_t to[MAX_SLOTS];
    return match_slots(a, b, to) && keeps_numbers(to);
}

/* The drives stay the same, so their baselines and faults follow them. */
static void renumber(struct watch *watch, const uint8_t to[MAX_SLOTS])
{
    struct baseline *working = &watch->working;
    uint64_t slots = slots_below(working->geometry.candidates[0].disks);
    struct faults faults = watch->faults;
    double seconds[MAX_SLOTS];
    FOR_EACH_SLOT (slot, slots)
        seconds[slot] = working->members[slot].seconds;
    belief_unlearn(watch, slots);
    FOR_EACH_SLOT (slot, slots)
        working->members[to[slot]].seconds = seconds[slot];
    for (unsigned column = 0; column < working->profile.columns; column++)
        working->profile.slots[column] = slots_renumbered(working->profile.slots[column], to);
    faults_renumber(&faults, to);
    watch->faults = watch->told = faults;
}

static bool share_a_candidate(const struct estimate *a, const struct estimate *b)
{
    for (unsigned i = 0; i < a->count; i++)
        if (estimate_lists(b, &a->candidates[i]))
            return true;
    return false;
}

static void look_afresh(struct watch *watch)
{
    watch->checked = false;
    watch->blocker_turn = 0;
    watch->question.kind = QUESTION_NONE;
}

static void aim(struct watch *watch)
{
    struct columns *columns = &watch->columns;
    struct profile *profile = &watch->profile;
    uint64_t headless = 0, owned = 0;
    for (unsigned column = 0; column < columns->count; column++)
        headless |= columns->aims[column].headless ? columns->aims[column].slots : 0;
    columns_init(columns, &watch->working.geometry, &watch->facts, watch->working.size_bytes);

    bool same = profile->columns == columns->count;
    for (unsigned column = 0; column < columns->count; column++)
        same &= profile->slots[column] == columns->aims[column].slots;
    if (!same) {
        *profile = (struct profile){.columns = columns->count};
        memset(watch->column_tracks, 0, sizeof(watch->column_tracks));
        look_afresh(watch);
    }
    for (unsigned column = 0; column < columns->count; column++) {
        struct aim *each = &columns->aims[column];
        each->headless = each->slots & headless;
        profile->slots[column] = each->slots;
        watch->column_tracks[column].own_slots = each->slots & ~owned;
        owned |= each->slots;
    }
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

void geometry_adopt(struct watch *watch, const struct estimate *estimate)
{
    struct estimate next = *estimate;
    struct baseline *working = &watch->working;
    uint64_t size_bytes = watch->sampler.prober->device->size_bytes;
    put_declared_first(&next, &watch->facts.declared);
    uint8_t to[MAX_SLOTS];
    bool kept = match_slots(&working->geometry, &next, to);
    if (kept && !keeps_numbers(to))
        renumber(watch, to);
    watch->unsaved |= !kept || working->size_bytes != size_bytes ||
                      working->geometry.source != next.source ||
                      working->geometry.count != next.count ||
                      !geometry_equal(working->geometry.candidates, next.candidates);
    if (!kept && working->geometry.count) {
        belief_unlearn(watch, UINT64_MAX);
        watch->faults = (struct faults){0};
        working->profile.columns = 0;
        working->accepted = watch->learned = false;
        look_afresh(watch);
    }
    working->geometry = next;
    working->size_bytes = size_bytes;
    aim(watch);
}

static void take_kernel_geometry(struct watch *watch)
{
    const struct facts *facts = &watch->facts;
    struct estimate estimate = {.source = SOURCE_KERNEL, .span_bytes = facts->span_bytes};
    uint64_t absent = 0, replaced = 0;
    if (!facts->group && !geometry_problem(&facts->geometry))
        estimate.candidates[estimate.count++] = facts->geometry;
    geometry_adopt(watch, &estimate);

    for (unsigned slot = 0; slot < MIN(facts->geometry.disks, MAX_SLOTS); slot++) {
        char *id = watch->working.members[slot].id;
        if (!facts->members[slot].in_sync) {
            absent |= SLOT_BIT(slot);
        } else if (strcmp(id, facts->members[slot].id) != 0) {
            replaced |= id[0] ? SLOT_BIT(slot) : 0;
            text_copy(id, MEMBER_ID_SIZE, facts->members[slot].id);
        }
    }
    uint64_t gone = absent | ~slots_below(facts->geometry.disks);
    if (replaced || watch->absent & ~absent) {
        belief_unlearn(watch, replaced);
        watch->calibrated = false;
        look_afresh(watch);
    }
    watch->faults.lost &= belief_sees_members(watch) ? absent : absent | ~watch->absent;
    faults_drop_shared(&watch->faults, gone | replaced);
    faults_drop_speed(&watch->faults, gone);
    watch->errors.slots &= ~(gone | replaced);
    watch->absent_asked &= absent;
    watch->absent = absent;
    watch->search_wanted = watch->doubted = false;
    watch->retry_round = 0;
}

bool geometry_reported(const struct facts *facts, struct estimate *estimate)
{
    static const unsigned delays[] = {1, 16};
    const struct declared *reported = &facts->reported;
    struct geometry geometry;
    *estimate = (struct estimate){.source = SOURCE_CONTROLLER};
    if (!reported->level || !declared_complete(reported, &geometry))
        return false;
    geometry.offset_bytes = geometry.chunk_bytes ? facts->reported_start_bytes : 0;
    if (reported->layout[0] || !level_parities(geometry.level)) {
        estimate->candidates[estimate->count++] = geometry;
        return true;
    }
    for (unsigned i = 0; i < COUNT_OF(delays) * (LAYOUT_RIGHT_SYMMETRIC + 1); i++) {
        geometry.layout = i / COUNT_OF(delays);
        geometry.parity_delay = delays[i % COUNT_OF(delays)];
        if (!geometry_problem(&geometry))
            estimate->candidates[estimate->count++] = geometry;
    }
    return false;
}

/* Whether timing has found a geometry that the report allows, and then only those are kept. */
static bool narrow_to_report(const struct facts *facts, struct estimate *found)
{
    struct estimate reported;
    uint8_t to[MAX_SLOTS];
    if (geometry_reported(facts, &reported) && match_slots(found, &reported, to)) {
        reported.span_bytes = found->span_bytes;
        *found = reported;
    } else if (!reported.count || !estimate_keep_declared(found, &facts->reported)) {
        return false;
    }
    found->source = SOURCE_CONTROLLER;
    return true;
}

/* A report that differs from the one before tells of a migration, which is the admin's doing. */
static void take_reported_geometry(struct watch *watch)
{
    struct estimate estimate = watch->working.geometry;
    if (!narrow_to_report(&watch->facts, &estimate)) {
        if (!geometry_reported(&watch->facts, &estimate))
            estimate = (struct estimate){0};
        watch->calibrated = false;
    }
    geometry_adopt(watch, &estimate);
    watch->search_wanted = !estimate.count;
    watch->doubted = watch->faults.changed = false;
    watch->freshly_found = !watch->serial;
    watch->retry_round = 0;
}

static void take_hidden_geometry(struct watch *watch, bool declared_changed)
{
    struct estimate estimate = watch->working.geometry;
    bool resized = watch->working.size_bytes != watch->sampler.prober->device->size_bytes;
    watch->absent = 0;
    /* Only a measured geometry outlives the word that it rests on. */
    if (estimate.source == SOURCE_KERNEL || (estimate.source == SOURCE_CONFIG && declared_changed))
        estimate = (struct estimate){0};
    geometry_adopt(watch, &estimate);
    if (!estimate.count || resized || (declared_changed && !geometry_allowed(watch, &estimate))) {
        watch->search_wanted = true;
        watch->retry_round = 0;
    }
}

void geometry_take_facts(struct watch *watch, const struct facts *facts)
{
    const unsigned char *old_bytes = (const void *)&watch->facts, *new_bytes = (const void *)facts;
    if (watch->has_facts && memcmp(old_bytes, new_bytes, sizeof(*facts)) == 0 &&
        watch->working.size_bytes == watch->sampler.prober->device->size_bytes)
        return;
    bool declared_changed = !declared_equal(&watch->facts.declared, &facts->declared);
    bool report_changed = !declared_equal(&watch->facts.reported, &facts->reported) ||
                          watch->facts.reported_start_bytes != facts->reported_start_bytes ||
                          watch->working.size_bytes != watch->sampler.prober->device->size_bytes;
    struct estimate reported;
    geometry_reported(facts, &reported);
    memcpy(&watch->facts, facts, sizeof(*facts));
    watch->has_facts = true;
    if (facts->geometry_given)
        take_kernel_geometry(watch);
    else if (!reported.count)
        take_hidden_geometry(watch, declared_changed);
    else if (report_changed)
        take_reported_geometry(watch);
}

static void take_search_result(struct watch *watch, const struct search_result *result)
{
    const struct estimate *working = &watch->working.geometry, *found = &result->estimate;
    watch->search_wanted = watch->doubted = false;
    watch->freshly_found = watch->calibrated = true;
    watch->challenger = (struct geometry){0};
    watch->obstacle = OBSTACLE_NONE;
    /* A mirror that reads like a plain disk is still that mirror. */
    if (found->candidates[0].level == LEVEL_SINGLE && share_a_candidate(working, found))
        found = working;
    geometry_adopt(watch, found);
    look_afresh(watch);
    watch->faults.changed = watch->serial && watch->saved.geometry.source == SOURCE_TIMING &&
                            !watch->facts.reported.level && !watch->accepting &&
                            !share_a_candidate(&watch->saved.geometry, found);
    uint64_t suspects =
        same_reads(working, found) ? columns_with(&watch->columns, result->suspect_slots) : 0;
    if (suspects)
        watch->question = (struct question){QUESTION_LOSS, slots_first(suspects), 0};
}

/* A fault can mislead a search, so it takes two to overturn a geometry that has been seen to hold.
 */
static bool needs_seconding(const struct watch *watch, const struct estimate *found)
{
    bool overturns = watch->facts.reported.level
                         ? found->source != SOURCE_CONTROLLER
                         : watch->doubted && watch->serial &&
                               !share_a_candidate(&watch->working.geometry, found);
    return overturns && !estimate_lists(found, &watch->challenger);
}

void geometry_search(struct watch *watch)
{
    struct estimate declared = {.source = SOURCE_CONFIG};
    struct estimate reported;
    declared.count = declared_complete(&watch->facts.declared, declared.candidates);
    geometry_reported(&watch->facts, &reported);
    const struct estimate *expected = watch->working.geometry.count ? &watch->working.geometry
                                      : reported.count              ? &reported
                                                                    : &declared;
    struct search_hints hints = {watch->facts.hints, expected->candidates[0], watch->unlisted};
    struct search_result result;
    if (reported.count) {
        hints.sysfs.level = reported.candidates[0].level;
        hints.sysfs.chunk_bytes = reported.candidates[0].chunk_bytes;
        hints.sysfs.stripe_bytes = map_data_disks(reported.candidates) * hints.sysfs.chunk_bytes;
    }
    watch->calibrated = false;
    if (search_geometry(&watch->sampler, &hints, &result) < 0)
        return;
    /* Lost members, legs that are never read and a noisy host all mislead a search. Only another
     * chunk size on disks is none of those. */
    if (!result.obstacle && reported.count && !narrow_to_report(&watch->facts, &result.estimate) &&
        (watch->sampler.calibration.medium != MEDIUM_DISK ||
         !result.estimate.candidates[0].chunk_bytes ||
         result.estimate.candidates[0].chunk_bytes == reported.candidates[0].chunk_bytes))
        result.obstacle = OBSTACLE_UNCONFIRMED;
    /* No controller migrates stripes to a plain disk, but enough lost members read like one. */
    if (!result.obstacle && watch->doubted && expected->candidates[0].chunk_bytes &&
        !result.estimate.candidates[0].chunk_bytes)
        result.obstacle = OBSTACLE_UNCONFIRMED;
    if (!result.obstacle && needs_seconding(watch, &result.estimate)) {
        if (watch->challenger.disks)
            belief_set_back(watch, OBSTACLE_DOUBTED);
        watch->challenger = result.estimate.candidates[0];
        watch->calibrated = true;
    } else if (!result.obstacle) {
        take_search_result(watch, &result);
    } else if (result.obstacle != OBSTACLE_SATURATED && declared.count && !reported.count &&
               !watch->working.geometry.count) {
        watch->search_wanted = false;
        watch->freshly_found = watch->unlisted = true;
        geometry_adopt(watch, &declared);
    } else {
        watch->calibrated = result.obstacle >= OBSTACLE_SATURATED;
        belief_set_back(watch, result.obstacle);
    }
}

void geometry_calibrate(struct watch *watch)
{
    struct aim aims[MAX_SLOTS];
    unsigned count = 0;
    FOR_EACH_SLOT (column, belief_sound(watch))
        if (belief_is_direct(watch, column))
            aims[count++] = *belief_aim(watch, column);
    if (!count && watch->columns.count && !belief_is_direct(watch, 0)) {
        const struct aim *first = belief_aim(watch, 0);
        aims[count++] = (struct aim){.target = TARGET_ARRAY,
                                     .start_bytes = first->start_bytes,
                                     .bytes = first->bytes,
                                     .legs = 1};
    }
    enum obstacle obstacle =
        count ? calibrate(&watch->sampler, aims, count, watch->working.read_bytes)
              : OBSTACLE_NO_MEMBERS;
    if (watch->sampler.error)
        return;
    watch->obstacle = OBSTACLE_NONE;
    watch->calibrated = count && watch->sampler.calibration.medium != MEDIUM_UNKNOWN &&
                        (obstacle != OBSTACLE_NO_QUEUE || watch->facts.members_shown);
    if (!watch->calibrated)
        belief_set_back(watch, obstacle);
    for (unsigned column = 0; column < watch->columns.count; column++)
        watch->columns.aims[column].headless =
            watch->calibrated && belief_is_direct(watch, column) &&
            belief_sound(watch) & SLOT_BIT(column) &&
            calibrate_is_headless(&watch->sampler, belief_aim(watch, column));
}

bool geometry_is_unbalanced(const struct watch *watch)
{
    const struct estimate *measured = &watch->working.geometry;
    struct geometry mirror;
    if (watch->facts.geometry_given || watch->facts.declared.level != LEVEL_RAID10 ||
        !declared_complete(&watch->facts.declared, &mirror) ||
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

bool geometry_allowed(const struct watch *watch, struct estimate *estimate)
{
    const struct declared *declared = &watch->facts.declared;
    struct geometry stated;
    struct estimate reported;
    *estimate = watch->working.geometry;
    geometry_reported(&watch->facts, &reported);
    if (reported.count && !estimate->count)
        *estimate = reported;
    if (reported.count && estimate->source == SOURCE_TIMING)
        return false;
    if (!estimate_keep_declared(estimate, declared))
        return !estimate->count || geometry_is_unbalanced(watch);
    if (estimate->source == SOURCE_TIMING && declared_complete(declared, &stated))
        estimate->source = SOURCE_CONFIG;
    return true;
}
