#include "probes/search/likeness.h"

#include "probes/layout/map.h"

/* An offset for each column met so far, with its readers in both geometries. */
struct columns_met {
    size_t count;
    struct column_met {
        uint64_t offset_bytes;
        uint64_t readers[2];
    } items[MAX_SLOTS];
};

static uint64_t drives_under(const struct geometry *geometry, struct damage damage,
                             uint64_t offset_bytes)
{
    uint64_t readers = map_readers(geometry, offset_bytes);
    return readers & damage.shared ? readers | damage.shared : readers;
}

/* A victim that is rebuilt from parity waits for the other members, and not for the spare. */
static uint64_t drives_under_victim(const struct geometry *geometry, struct damage damage,
                                    uint64_t offset_bytes)
{
    uint64_t readers = drives_under(geometry, damage, offset_bytes);
    return readers & damage.rebuilding ? map_servers(geometry, offset_bytes, damage.rebuilding)
                                       : readers;
}

/* Where a query's period is no multiple of the pattern, each read may fall on another drive. */
static enum prediction predict_by_reads(const struct geometry *geometry, struct damage damage,
                                        const struct batch *batch)
{
    size_t blockers = batch->count - 1, beside = 0, near = 0;
    uint64_t victim = drives_under_victim(geometry, damage, batch->reads[blockers].offset_bytes);
    for (size_t i = 0; i < blockers; i++) {
        uint64_t readers = drives_under(geometry, damage, batch->reads[i].offset_bytes);
        bool rebuilt = (readers | victim) & damage.lost &&
                       map_span_slots(geometry, slots_first(victim)) & readers;
        beside += readers == victim || rebuilt || (damage.rebuilding && readers & victim);
        near += !!(readers & victim);
    }
    return 2 * beside >= blockers ? PREDICT_TOGETHER
           : beside || near       ? PREDICT_MAYBE
                                  : PREDICT_APART;
}

enum prediction likeness_predict(const struct geometry *geometry, struct damage damage,
                                 const struct query *query)
{
    if (query->batch &&
        query->victim_period % (map_pattern_chunks(geometry) * geometry->chunk_bytes))
        return predict_by_reads(geometry, damage, query->batch);
    uint64_t victim = drives_under_victim(geometry, damage, query->victim), blocked = 0,
             lost = damage.lost;
    for (unsigned i = 0; i < query->blocker_count; i++)
        blocked |= drives_under(geometry, damage, query->blockers[i]);
    if (!(victim & ~blocked) || (damage.rebuilding && victim & blocked))
        return PREDICT_TOGETHER;
    if (!((victim | blocked) & lost))
        return victim & blocked ? PREDICT_MAYBE : PREDICT_APART;
    if (map_servers(geometry, query->victim, lost) &
        map_servers(geometry, query->blockers[0], lost))
        return PREDICT_TOGETHER;
    return map_span_slots(geometry, slots_first(victim)) & blocked ? PREDICT_MAYBE : PREDICT_APART;
}

/* Mirrors on an odd number of disks overlap, so that two of them can keep a third's legs busy. */
static bool tell_by_overlap(const struct columns_met *met, uint64_t period_bytes,
                            struct query *query)
{
    const struct column_met *end = met->items + met->count;
    for (const struct column_met *victim = met->items; victim < end; victim++) {
        for (const struct column_met *a = met->items; a < end; a++) {
            if (!(victim->readers[0] & a->readers[0]) == !(victim->readers[1] & a->readers[1]))
                continue;
            *query = query_of(a->offset_bytes, victim->offset_bytes, period_bytes);
            bool side = victim->readers[1] & a->readers[1];
            for (const struct column_met *b = met->items; b < end; b++) {
                if (b != victim &&
                    !(victim->readers[side] & ~a->readers[side] & ~b->readers[side])) {
                    query->blockers[query->blocker_count++] = b->offset_bytes;
                    break;
                }
            }
            return true;
        }
    }
    return false;
}

bool likeness_tell_apart(const struct geometry *a, const struct geometry *b, uint64_t period_bytes,
                         uint64_t from_bytes, struct query *query)
{
    struct columns_met met = {0};
    for (uint64_t at = from_bytes; at < from_bytes + period_bytes;) {
        struct column_met here = {at, {map_readers(a, at), map_readers(b, at)}};
        const struct column_met *known = met.items;
        while (known < met.items + met.count && known->readers[0] != here.readers[0] &&
               known->readers[1] != here.readers[1])
            known++;
        if (known == met.items + met.count) {
            if (met.count < MAX_SLOTS)
                met.items[met.count++] = here;
        } else if (known->readers[0] != here.readers[0] || known->readers[1] != here.readers[1]) {
            *query = query_of(known->offset_bytes, at, period_bytes);
            return true;
        }
        at += MIN(a->chunk_bytes - (at + a->offset_bytes) % a->chunk_bytes,
                  b->chunk_bytes - (at + b->offset_bytes) % b->chunk_bytes);
    }
    return tell_by_overlap(&met, period_bytes, query);
}
