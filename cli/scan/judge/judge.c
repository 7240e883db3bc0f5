#include "cli/scan/judge/judge.h"

#include "probes/layout/map.h"
#include "probes/search/catalogue.h"

static void note_errors(const struct recording *recording, struct read_errors *errors)
{
    for (const struct recorded_batch *batch = recording->batches;
         batch < recording->batches + recording->count; batch++) {
        for (const struct device_read *read = batch->reads; read < batch->reads + batch->count;
             read++) {
            if (!read->error && (!batch->error || read > batch->reads))
                continue;
            errors->latest = *read;
            errors->latest.error = read->error ?: batch->error;
            errors->array |= read->target == TARGET_ARRAY;
            errors->slots |= read->target == TARGET_ARRAY ? 0 : SLOT_BIT(read->target);
        }
    }
}

/* Weighs what timing has found against the word of the controller and of the admin. */
static void settle_hidden(const struct facts *facts, struct timing *timing)
{
    struct estimate *estimate = &timing->geometry;
    const struct geometry *first = estimate->candidates;
    struct geometry stated;
    hints_keep_level(&facts->hints, estimate);
    bool allowed = estimate_keep_declared(estimate, &facts->declared);
    bool complete = declared_complete(&facts->declared, &stated);
    if (allowed && complete)
        estimate->source = SOURCE_CONFIG;
    if (!allowed && complete && stated.level == LEVEL_RAID10 &&
        stated.chunk_bytes == first->chunk_bytes &&
        map_pattern_chunks(first) * map_copies(&stated) == stated.disks)
        timing->obstacle = OBSTACLE_UNBALANCED;
    else
        timing->faults.mismatched = !allowed;
    if (first->level == LEVEL_SINGLE && facts->hints.controller && !facts->declared.level &&
        facts->hints.level != LEVEL_RAID0)
        timing->obstacle = OBSTACLE_ONE_DISK;
    timing->faults.misaligned = first->chunk_bytes && first->offset_bytes % first->chunk_bytes;
}

/* A member that is gone while its data is still there rules out the levels without redundancy. */
static void keep_parity(struct estimate *estimate)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count; i++)
        if (level_parities(estimate->candidates[i].level))
            estimate->candidates[kept++] = estimate->candidates[i];
    estimate->count = kept ?: estimate->count;
}

int judge_recording(const struct recording *recording, const struct facts *facts,
                    uint64_t start_bytes, struct timing *timing, const char **untimed)
{
    CLEANUP(recorded_trials_clear) struct recorded_trials trials = {0};
    struct estimate *estimate = &timing->geometry;
    struct columns columns;
    *timing = (struct timing){.started = true, .learned = true, .reads = recording->reads};
    note_errors(recording, &timing->errors);
    int r = recorded_trials_sort(recording, facts, &trials);
    if (r == 0 && !facts->geometry_given)
        r = judge_geometry(&trials, facts, start_bytes, estimate);
    if (r < 0)
        return r;
    if (facts->geometry_given && !geometry_problem(&facts->geometry))
        *estimate = (struct estimate){.source = SOURCE_KERNEL,
                                      .count = 1,
                                      .candidates = {facts->geometry},
                                      .span_bytes = facts->span_bytes};
    else if (estimate->count)
        settle_hidden(facts, timing);
    if (estimate->count && !facts->geometry_given &&
        trials.span_bytes < recording->size_bytes / 4 * 3)
        estimate->span_bytes = trials.span_bytes / MIB * MIB;

    columns_init(&columns, estimate, facts, recording->size_bytes);
    *untimed = columns.count ? NULL : "The recorded reads bear out no known geometry.";
    if (*untimed)
        return 0;
    uint64_t open = judge_drives(&trials, facts, &columns, timing);
    if (timing->obstacle == OBSTACLE_UNSETTLED || !judge_speeds(&trials, facts, &columns, timing) ||
        open & ~columns_slots(&columns, columns_with(&columns, timing->faults.unlike)))
        *untimed =
            "The recorded reads neither prove a fault nor rule it out. Scan the device again.";
    if (timing->faults.lost)
        keep_parity(estimate);
    return 0;
}
