/* Which geometry a watch goes by: the kernel's, the one that a search finds, or the declared one.
 */
#include <stdio.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/search/search.h"
#include "probes/watch/state.h"

/* A search costs hundreds of reads, so one that leads nowhere is repeated ever more rarely. */
#define FIRST_RETRY_ROUNDS 15u
#define MAX_RETRY_DOUBLINGS 7

/* Whether both send every read to the same slots. */
static bool same_reads(const struct estimate *a, const struct estimate *b)
{
    if (!a->count || !b->count || a->candidates[0].chunk_bytes != b->candidates[0].chunk_bytes)
        return false;
    uint64_t chunk = a->candidates[0].chunk_bytes, at = a->span_start_bytes + chunk / 2;
    uint64_t end = at + estimate_pattern_bytes(a) + estimate_pattern_bytes(b);
    do {
        if (estimate_readers(a, at) != estimate_readers(b, at))
            return false;
        at += chunk;
    } while (at < end);
    return true;
}

/* Whether the same chunks collide in both, as in a stripe and a stripe of mirrors. */
static bool same_collisions(const struct estimate *a, const struct estimate *b)
{
    uint64_t chunk = a->candidates[0].chunk_bytes, pattern = estimate_pattern_bytes(a);
    if (!a->count || chunk != b->candidates[0].chunk_bytes || pattern != estimate_pattern_bytes(b))
        return false;
    for (uint64_t at = chunk; at < pattern; at += chunk)
        if ((estimate_readers(a, at) == estimate_readers(a, 0)) !=
            (estimate_readers(b, at) == estimate_readers(b, 0)))
            return false;
    return true;
}

static bool share_a_candidate(const struct estimate *a, const struct estimate *b)
{
    for (unsigned i = 0; i < a->count; i++)
        if (estimate_lists(b, &a->candidates[i]))
            return true;
    return false;
}

static void start_over(struct watch *watch)
{
    collisions_init(&watch->collisions, &watch->rig.columns);
    mirrors_forget(&watch->mirrors, UINT64_MAX);
    watch->diagnosis = (struct diagnosis){0};
    watch->lost_legs = 0;
    watch->incoherent = false;
    watch->learning.surveys = watch->learning.sweeps = 0;
    watch->learning.surveyed = false;
}

static void aim(struct watch *watch)
{
    struct member_area areas[MAX_SLOTS] = {0};
    for (unsigned slot = 0; slot < MAX_SLOTS && watch->facts.from_kernel; slot++) {
        const struct member_facts *member = &watch->facts.members[slot];
        if (member->readable && member->in_sync)
            areas[slot] = (struct member_area){member->data_offset_bytes, member->data_bytes};
    }
    struct columns *columns = &watch->rig.columns;
    columns_init(columns, &watch->working.geometry, watch->rig.prober->device->size_bytes, areas);

    const struct profile *profile = &watch->collisions.profile;
    if (profile->columns != columns->count ||
        memcmp(profile->slots, columns->slots, columns->count * sizeof(*columns->slots)) != 0)
        start_over(watch);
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

void watch_adopt(struct watch *watch, const struct estimate *estimate)
{
    struct estimate next = *estimate;
    put_declared_first(&next, &watch->facts.declared);
    struct baseline *working = &watch->working;
    uint64_t size_bytes = watch->rig.prober->device->size_bytes;
    bool kept = same_reads(&working->geometry, &next) &&
                working->geometry.candidates[0].disks == next.candidates[0].disks;
    watch->learning.unsaved |= !kept || working->size_bytes != size_bytes ||
                               !geometry_equal(working->geometry.candidates, next.candidates) ||
                               working->geometry.count != next.count;
    working->geometry = next;
    working->size_bytes = size_bytes;
    if (!kept) {
        watch->collisions.profile.columns = MAX_SLOTS + 1;
        working->profile.columns = 0;
        working->accepted = false;
        watch->learning.done = false;
        watch_unlearn(watch, UINT64_MAX);
    }
    aim(watch);
}

static void take_kernel_geometry(struct watch *watch)
{
    const struct facts *facts = &watch->facts;
    struct estimate estimate = {.source = SOURCE_KERNEL, .span_bytes = facts->span_bytes};
    if (!geometry_problem(&facts->geometry))
        estimate.candidates[estimate.count++] = facts->geometry;
    watch_adopt(watch, &estimate);

    uint64_t absent = 0;
    for (unsigned slot = 0; slot < estimate.candidates[0].disks; slot++) {
        const struct member_facts *member = &facts->members[slot];
        char *id = watch->working.members[slot].id;
        if (!member->in_sync) {
            absent |= SLOT_BIT(slot);
        } else if (strcmp(id, member->id) != 0) {
            watch_unlearn(watch, SLOT_BIT(slot));
            snprintf(id, MEMBER_ID_SIZE, "%s", member->id);
        }
    }
    /* What timing knew of a slot is void once the kernel has rebuilt it. */
    uint64_t returned = watch->absent & ~absent;
    collisions_forget(&watch->collisions, columns_with(&watch->rig.columns, returned));
    watch->diagnosis.rebuilt &= ~returned;
    watch->diagnosis.redirected &= ~returned;
    watch->lost_legs &= ~returned;
    watch->errors.slots &= ~absent;
    speeds_forget(&watch->speeds, absent);
    watch->absent = absent;
    watch->inquiry = (struct inquiry){0};
}

static void take_hidden_geometry(struct watch *watch, bool declared_changed)
{
    struct estimate estimate = watch->working.geometry;
    struct inquiry *inquiry = &watch->inquiry;
    bool resized = watch->working.size_bytes != watch->rig.prober->device->size_bytes;
    watch->absent = 0;
    /* Only a measured geometry outlives the word that it rests on. */
    if (estimate.source == SOURCE_KERNEL || (estimate.source == SOURCE_CONFIG && declared_changed))
        estimate = (struct estimate){0};
    watch_adopt(watch, &estimate);
    if (!estimate.count || resized || (declared_changed && !watch_geometry(watch, &estimate))) {
        inquiry->wanted = true;
        inquiry->wait = 0;
        inquiry->resized |= resized && estimate.count;
    }
}

void watch_take_facts(struct watch *watch, const struct facts *facts)
{
    const unsigned char *old_bytes = (const void *)&watch->facts, *new_bytes = (const void *)facts;
    if (watch->has_facts && memcmp(old_bytes, new_bytes, sizeof(*facts)) == 0 &&
        watch->working.size_bytes == watch->rig.prober->device->size_bytes)
        return;
    const struct declared *old = &watch->facts.declared, *new = &facts->declared;
    bool declared_changed = old->level != new->level || old->disks != new->disks ||
                            old->chunk_bytes != new->chunk_bytes ||
                            strcmp(old->layout, new->layout) != 0;
    memcpy(&watch->facts, facts, sizeof(*facts));
    watch->has_facts = true;
    if (facts->from_kernel)
        take_kernel_geometry(watch);
    else
        take_hidden_geometry(watch, declared_changed);
}

static void take_search_result(struct watch *watch, const struct estimate *found)
{
    struct inquiry *inquiry = &watch->inquiry;
    /* Doubts that come from collisions are no reason to believe in other mirrors. */
    if (watch->learning.surveyed && !inquiry->resized && !mirrors_faulty(&watch->mirrors) &&
        same_collisions(&watch->working.geometry, found))
        found = &watch->working.geometry;
    bool same = share_a_candidate(&watch->working.geometry, found);
    /* To overturn a geometry takes two searches that agree on a known layout. */
    bool seconded = found->candidates[0].level != LEVEL_UNKNOWN && inquiry->challenger.count &&
                    share_a_candidate(&inquiry->challenger, found);
    if (!same && watch->working.geometry.count && !inquiry->resized && !seconded) {
        inquiry->repeats += inquiry->challenger.count > 0;
        inquiry->challenger = *found;
        return;
    }
    inquiry->challenger.count = 0;
    inquiry->repeats = same ? inquiry->repeats + 1 : 0;
    inquiry->wanted = inquiry->doubted = inquiry->resized = false;
    inquiry->reason[0] = '\0';
    inquiry->changed = watch->serial && watch->saved.geometry.source == SOURCE_TIMING &&
                       !watch->learning.accepting &&
                       !share_a_candidate(&watch->saved.geometry, found);
    watch_adopt(watch, found);
}

int watch_search(struct watch *watch)
{
    struct inquiry *inquiry = &watch->inquiry;
    struct estimate declared = {.source = SOURCE_CONFIG};
    declared.count = declared_complete(&watch->facts.declared, declared.candidates);
    const struct estimate *hint =
        watch->working.geometry.count ? &watch->working.geometry : &declared;
    bool hinted = hint->count && hint->candidates[0].level != LEVEL_UNKNOWN;

    struct search_result result;
    int r = search_geometry(watch->rig.prober, hinted ? hint->candidates : NULL, &result);
    if (r < 0)
        return r;
    inquiry->done = true;
    if (result.outcome == SEARCH_FOUND) {
        take_search_result(watch, &result.estimate);
    } else {
        inquiry->repeats++;
        snprintf(inquiry->reason, sizeof(inquiry->reason), "%s", result.reason);
        if (result.outcome != SEARCH_BUSY && declared.count && !watch->working.geometry.count) {
            inquiry->wanted = false;
            watch_adopt(watch, &declared);
        }
    }
    unsigned doublings =
        inquiry->repeats < MAX_RETRY_DOUBLINGS ? inquiry->repeats : MAX_RETRY_DOUBLINGS;
    inquiry->wait = result.outcome == SEARCH_BUSY ? doublings
                    : doublings                   ? FIRST_RETRY_ROUNDS << (doublings - 1)
                                                  : 0;
    return 0;
}

bool watch_mirrors_unbalanced(const struct watch *watch)
{
    const struct estimate *measured = &watch->working.geometry;
    struct geometry mirror;
    if (watch->facts.from_kernel || watch->rig.columns.mirror_count || !measured->count)
        return false;
    if (watch->facts.declared.level != LEVEL_RAID10 ||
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

bool watch_geometry(const struct watch *watch, struct estimate *estimate)
{
    const struct declared *declared = &watch->facts.declared;
    const struct estimate *working = &watch->working.geometry;
    *estimate = *working;
    estimate->count = 0;
    for (unsigned i = 0; i < working->count; i++)
        if (declared_allows(declared, &working->candidates[i]))
            estimate->candidates[estimate->count++] = working->candidates[i];
    if (!estimate->count) {
        estimate->count = working->count;
        return !working->count || watch_mirrors_unbalanced(watch);
    }
    struct geometry stated;
    if (estimate->source == SOURCE_TIMING && declared_complete(declared, &stated))
        estimate->source = SOURCE_CONFIG;
    return true;
}
