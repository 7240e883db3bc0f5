#include "probes/search/unlisted.h"

#include <string.h>

#include "probes/infer/evidence.h"

/* The reads grow with the chunks times the drives. */
#define MAX_SORTED_CHUNKS 128
#define MAX_MULTIPLE 8
/* With no layout to check against, only a clear signal will do. */
#define MISSED_IF_WHOLE 0.08
#define MISSED_IF_PARTIAL 0.25

static enum verdict meet(struct search *search, uint64_t a, uint64_t b, uint64_t period_bytes)
{
    struct evidence together = {0};
    while (search_goes_on(search) && !evidence_verdict(&together, RATES_WORKING)) {
        struct query query =
            together.samples % 2 ? query_of(a, b, period_bytes) : query_of(b, a, period_bytes);
        bool waited;
        if (search_ask(search, &query, &waited))
            evidence_observe(&together, waited, 1 - MISSED_IF_WHOLE,
                             2 * search->sampler->calibration.late_share);
    }
    return evidence_verdict(&together, RATES_WORKING);
}

static enum verdict is_partial(struct search *search, uint64_t period_bytes)
{
    struct evidence partial = {0};
    while (search_goes_on(search) && !evidence_verdict(&partial, RATES_WORKING)) {
        uint64_t at = search_random_offset(search, period_bytes);
        struct query query = query_of(at, at, period_bytes);
        bool waited;
        query.blocker_period = search_common_multiple(search, period_bytes);
        if (search_ask(search, &query, &waited))
            evidence_observe(&partial, !waited, MISSED_IF_PARTIAL, MISSED_IF_WHOLE);
    }
    return evidence_verdict(&partial, RATES_WORKING);
}

static uint64_t whole_pattern(struct search *search, uint64_t period_bytes, uint64_t chunk_bytes)
{
    for (uint64_t bytes = period_bytes;
         bytes <= MIN(MAX_SORTED_CHUNKS * chunk_bytes, MAX_MULTIPLE * period_bytes);
         bytes += period_bytes) {
        enum verdict partial = bytes % chunk_bytes ? VERDICT_YES : is_partial(search, bytes);
        /* Where the signal is too weak for one multiple, it is for the next too. */
        if (partial != VERDICT_YES)
            return partial == VERDICT_NO ? bytes : 0;
    }
    return 0;
}

/* Joins neighbours that always lie on one drive, as when a boundary was seen where there is none.
 */
static void join_halves(struct estimate *estimate, struct boundaries *boundaries)
{
    struct suspected_layout *layout = &estimate->suspected;
    struct geometry *geometry = &estimate->candidates[0];
    for (unsigned phase = 0; phase < 2 && layout->pattern_chunks % 2 == 0; phase++) {
        unsigned count = layout->pattern_chunks, same = 0;
        for (unsigned i = phase; i < count; i += 2)
            same += layout->slot[i] == layout->slot[(i + 1) % count];
        if (2 * same < count)
            continue;
        for (unsigned i = 0; i < count / 2; i++)
            layout->slot[i] = layout->slot[2 * (size_t)i];
        layout->pattern_chunks /= 2;
        geometry->offset_bytes += phase * geometry->chunk_bytes;
        geometry->chunk_bytes *= 2;
        *boundaries = (struct boundaries){geometry->chunk_bytes,
                                          (geometry->chunk_bytes - geometry->offset_bytes) %
                                              geometry->chunk_bytes};
        return;
    }
}

/* The distance that was sorted may be a multiple of the pattern. */
static void drop_repeats(struct suspected_layout *layout)
{
    for (unsigned length = 1; length < layout->pattern_chunks; length++)
        if (layout->pattern_chunks % length == 0 &&
            memcmp(layout->slot, layout->slot + length, layout->pattern_chunks - length) == 0) {
            memset(layout->slot + length, 0, layout->pattern_chunks - length);
            layout->pattern_chunks = length;
        }
}

bool unlisted_sort(struct search *search, uint64_t period_bytes, struct boundaries *boundaries,
                   struct estimate *estimate)
{
    uint64_t chunk_bytes = boundaries->chunk_bytes, first_on[MAX_SLOTS];
    uint64_t start = (chunk_bytes - boundaries->first_bytes) % chunk_bytes;
    unsigned disks = 0;
    search->sampler->prober->stage = "sorting chunks into disks";
    period_bytes = search->span.legs == 1 ? whole_pattern(search, period_bytes, chunk_bytes) : 0;
    if (!period_bytes)
        return false;
    struct suspected_layout layout = {.pattern_chunks = (unsigned)(period_bytes / chunk_bytes)};
    for (unsigned chunk = 0; chunk < layout.pattern_chunks; chunk++) {
        uint64_t at = period_bytes + chunk * chunk_bytes - start, met = 0;
        for (unsigned disk = 0; disk < disks; disk++) {
            enum verdict verdict = meet(search, first_on[disk], at, period_bytes);
            if (verdict != VERDICT_YES && verdict != VERDICT_NO)
                return false;
            met |= verdict == VERDICT_YES ? SLOT_BIT(disk) : 0;
        }
        if (slots_count(met) > 1 || (!met && disks == MAX_SLOTS))
            return false;
        layout.slot[chunk] = (uint8_t)(met ? slots_first(met) : disks);
        if (!met)
            first_on[disks++] = at;
    }
    drop_repeats(&layout);
    estimate->count = 1;
    estimate->suspected = layout;
    estimate->candidates[0] =
        (struct geometry){.disks = disks, .chunk_bytes = chunk_bytes, .offset_bytes = start};
    join_halves(estimate, boundaries);
    /* Every layout of two is listed. What is left of three with one dead can sort as two. */
    return disks > 2;
}
