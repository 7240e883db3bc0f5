/* A watch's state as a report. */
#include <stdio.h>

#include "probes/watch/state.h"

#define BUSY_ROUNDS_TO_STALE 3
#define REPORTED_READS 32

static const char saturated[] =
    "Other traffic saturates the array and would drown the signal, so probing has backed off.";

static bool has_no_heads(const struct watch *watch)
{
    uint64_t slots = watch_reachable(watch);
    return watch->learning.surveyed && rig_pace_seconds(&watch->rig, slots) <= MECHANICAL_SECONDS;
}

/* Why timing cannot vouch for the array, or NULL. */
static const char *obstacle(const struct watch *watch)
{
    const struct inquiry *inquiry = &watch->inquiry;
    if (watch->busy_rounds >= BUSY_ROUNDS_TO_STALE)
        return saturated;
    if (!watch->has_facts)
        return NULL;
    if (watch->facts.from_kernel && !watch_reachable(watch))
        return "Timing does not apply to this array. Its status is the kernel's.";
    if ((!watch_reachable(watch) || inquiry->resized) && inquiry->reason[0])
        return inquiry->reason;
    if (has_no_heads(watch))
        return "Collision probes do not apply: reads return without a seek, as from flash or a "
               "cache.";
    if (watch->incoherent || inquiry->doubted)
        return "Reads do not queue where the geometry says that they should, so collision probes "
               "tell nothing.";
    if (watch_mirrors_unbalanced(watch))
        return "Reads reach only one leg of each mirror: either the controller does not balance "
               "them, or the other legs are gone.";
    return NULL;
}

/* Prefers the geometries in which the fault that timing found is possible. */
static void narrow(const struct watch *watch, struct estimate *estimate)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < estimate->count && watch->diagnosis.rebuilt; i++)
        if (geometry_has_parity(&estimate->candidates[i]))
            estimate->candidates[kept++] = estimate->candidates[i];
    if (kept)
        estimate->count = kept;
}

static void report_members(const struct watch *watch, struct report *report)
{
    uint64_t comparable = watch_comparable(watch);
    for (unsigned i = 0; i < watch->diagnosis.shared_count; i++)
        comparable |= watch->diagnosis.shared[i];
    report->member_count = report->geometry.count ? report->geometry.candidates[0].disks : 0;
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_report *member = &report->members[slot];
        snprintf(member->name, sizeof(member->name), "%s", watch->facts.members[slot].name);
        if (comparable & SLOT_BIT(slot))
            member->latency_seconds =
                latencies_summary(&watch->latencies, slot, REPORTED_READS).mean;
        if (watch->serial && !watch->once)
            member->baseline_seconds = watch->working.members[slot].seconds;
    }
}

void report_from_watch(const struct watch *watch, struct report *report)
{
    *report = (struct report){.reads = watch->rig.prober->reads, .rounds = watch->rounds};
    watch_geometry(watch, &report->geometry);
    narrow(watch, &report->geometry);
    watch_findings(watch, &report->findings);
    report_members(watch, report);
    if (watch->collisions.profile.columns <= MAX_SLOTS)
        report->latest = watch->collisions.profile;
    if (watch->serial && !watch->once)
        report->baseline = watch->saved.profile;

    const char *reason = obstacle(watch);
    snprintf(report->reason, sizeof(report->reason), "%s", reason ? reason : "");
    snprintf(report->paused, sizeof(report->paused), "%s",
             watch->busy_rounds ? saturated
             : watch->rest      ? "the array is idle, and its drives are left to rest"
                                : "");
    report->stale = watch->busy_rounds >= BUSY_ROUNDS_TO_STALE;

    enum status status = watch->learning.done ? STATUS_OK : STATUS_LEARNING;
    if (reason && !watch->facts.from_kernel)
        status = STATUS_UNKNOWN;
    else if (watch->inquiry.resized)
        status = STATUS_LEARNING;
    else if (reason)
        status = STATUS_OK;
    report->status = findings_status(&report->findings, status);
}
