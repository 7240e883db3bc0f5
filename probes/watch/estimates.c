#include "probes/watch/estimates.h"

bool estimates_match(const struct estimate *a, const struct estimate *b, uint8_t to[MAX_SLOTS])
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

bool estimates_read_alike(const struct estimate *a, const struct estimate *b)
{
    uint8_t to[MAX_SLOTS];
    bool alike = estimates_match(a, b, to);
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        alike &= to[slot] == slot;
    return alike;
}

bool estimates_share_a_candidate(const struct estimate *a, const struct estimate *b)
{
    for (unsigned i = 0; i < a->count; i++)
        if (estimate_lists(b, &a->candidates[i]))
            return true;
    return false;
}

bool estimates_from_report(const struct facts *facts, struct estimate *estimate)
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

bool estimates_narrow_to_report(const struct facts *facts, struct estimate *found)
{
    struct estimate reported;
    uint8_t to[MAX_SLOTS];
    if (estimates_from_report(facts, &reported) && estimates_match(found, &reported, to)) {
        reported.span_bytes = found->span_bytes;
        *found = reported;
    } else if (!reported.count || !estimate_keep_declared(found, &facts->reported)) {
        return false;
    }
    found->source = SOURCE_CONTROLLER;
    return true;
}
