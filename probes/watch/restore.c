/* Picking up after a restart. */
#include <stdlib.h>

#include "probes/watch/state.h"

void watch_restore(struct watch *watch, const struct baseline *baseline)
{
    if (baseline) {
        watch->saved = watch->working = *baseline;
        watch->serial++;
        watch->learning.done = baseline->profile.columns > 0;
    }
}

void report_restore_watch(struct watch *watch, const struct findings *open)
{
    for (unsigned i = 0; open && i < open->count; i++) {
        const struct finding *finding = &open->items[i];
        if (!(finding->evidence & EVIDENCE_TIMING))
            continue;
        if (!watch->carried)
            watch->carried = calloc(1, sizeof(*watch->carried));
        if (!watch->carried)
            return;
        watch->carried->items[watch->carried->count] = *finding;
        watch->carried->items[watch->carried->count++].evidence = EVIDENCE_TIMING;
        if (finding->kind == FINDING_GEOMETRY_CHANGED)
            watch->inquiry.wanted = true;
    }
}

static void believe(struct watch *watch, const struct finding *finding)
{
    const struct columns *columns = &watch->rig.columns;
    uint64_t slots = finding_slot_set(finding), set = columns_with(columns, slots);
    if (finding->kind == FINDING_SLOW_DISK) {
        FOR_EACH_SLOT (slot, slots)
            if (watch->working.members[slot].seconds > 0)
                watch->speeds.faulty[SPEED_SLOW] |= SLOT_BIT(slot);
    } else if (finding->kind == FINDING_SHARED_DISK) {
        FOR_EACH_SLOT (a, set)
            FOR_EACH_SLOT (b, set)
                pairs_set(&watch->collisions.pairs, a, b, true);
    }
    for (unsigned mirror = 0; mirror < columns->mirror_count; mirror++) {
        if (finding->kind == FINDING_DEGRADED && columns->mirrors[mirror] & slots)
            watch->mirrors.faulty[MIRROR_LOST_LEG] |= SLOT_BIT(mirror);
        if (finding->kind == FINDING_SHARED_DISK && columns->mirrors[mirror] == slots)
            watch->mirrors.faulty[MIRROR_SHARED] |= SLOT_BIT(mirror);
    }
}

void watch_resume_findings(struct watch *watch)
{
    if (!watch->carried)
        return;
    if (watch_learned(watch) || watch->inquiry.changed) {
        free(watch->carried);
        watch->carried = NULL;
    } else if (watch->learning.surveys == 0) {
        for (unsigned i = 0; i < watch->carried->count; i++)
            believe(watch, &watch->carried->items[i]);
    }
}
