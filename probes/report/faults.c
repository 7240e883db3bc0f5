#include "probes/report/faults.h"

#include <inttypes.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

#define SLOTS_TEXT_SIZE 200

#define SUMMARY(finding, ...) text_add_sentence((finding)->summary, FINDING_TEXT_SIZE, __VA_ARGS__)
#define ADVICE(finding, ...) text_add_sentence((finding)->advice, FINDING_TEXT_SIZE, __VA_ARGS__)

/* How each family's own tool lists the drives with their states and bays. */
static const char *const listings[CONTROLLER_COUNT] = {
    [CONTROLLER_MEGARAID] = "storcli /call/eall/sall show all",
    [CONTROLLER_PERC] = "perccli /call/eall/sall show all",
    [CONTROLLER_SMART_ARRAY] = "ssacli ctrl all show config detail",
    [CONTROLLER_ADAPTEC] = "arcconf getconfig 1 pd",
    [CONTROLLER_ARECA] = "cli64 disk info",
    [CONTROLLER_3WARE] = "tw_cli /c0 show",
    [CONTROLLER_FUSION_MPT] = "sas3ircu 0 display",
};

struct writer {
    const struct watch_view *view;
    struct findings *findings;
    char slots[SLOTS_TEXT_SIZE]; /* of the latest finding, in words */
};

/* NULL if the list is full or has this finding already. */
static struct finding *add(struct writer *w, enum finding_kind kind, uint64_t slots,
                           const char *joiner)
{
    for (unsigned i = 0; i < w->findings->count; i++)
        if (w->findings->items[i].kind == kind && finding_slot_set(&w->findings->items[i]) == slots)
            return NULL;
    struct finding *finding = findings_add(w->findings, kind, EVIDENCE_TIMING);
    if (!finding)
        return NULL;
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, w->view->facts->members[slot].name);
    finding_slots_text(finding, joiner, w->slots, sizeof(w->slots));
    return finding;
}

static void advise_finding_drive(const struct writer *w, struct finding *finding)
{
    const char *listing = listings[w->view->facts->hints.controller];
    if (listing)
        ADVICE(finding,
               "`sudo %s` lists the drives with their states, errors and bays; its order may "
               "differ from the slots here.",
               listing);
    else if (!w->view->facts->members_shown)
        ADVICE(finding, "The controller's or the SAN's own tool shows which drive that is.");
}

static void write_lost(struct writer *w)
{
    const struct watch_view *view = w->view;
    const struct geometry *geometry = &view->geometry.candidates[0];
    uint64_t slots = view->faults->lost;
    bool hidden = !view->facts->members_shown, known = view->geometry.count && geometry->level;
    bool legs = known && slots_count(map_readers(geometry, 0)) > 1;
    bool either = legs && hidden && slots_count(slots) > 1,
         several = !either && slots_count(slots) > 1;
    struct finding *finding = slots ? add(w, FINDING_DEGRADED, slots, either ? "or" : "and") : NULL;
    if (!finding)
        return;
    SUMMARY(finding, "%s %s %s gone%s: %s.", several ? "Slots" : "Slot", w->slots,
            several ? "are" : "is", hidden ? " or not yet rebuilt" : "",
            legs ? "the mirror serves reads one after another that its legs would serve at once"
            : known && geometry->level == LEVEL_RAID10
                ? "reads there wait for the member that holds the copy"
                : "reads there wait for the other members, as when they are rebuilt from parity");
    ADVICE(finding, "Replace the disk, unless a spare is being rebuilt. Until then another failure "
                    "may lose the array.");
    advise_finding_drive(w, finding);
    if (hidden && legs)
        ADVICE(finding, "If none has failed, look for two copies on one physical disk, or for a "
                        "very slow one.");
    if (hidden && geometry->level == LEVEL_RAID1 && !view->saved)
        ADVICE(finding, "A controller that reads only one leg looks the same: for that, declare "
                        "level = single.");
}

static bool group_loses_data(const struct facts *facts, uint64_t slots)
{
    FOR_EACH_SLOT (slot, slots) {
        const struct member_facts *member = &facts->members[slot];
        unsigned lost = 0;
        FOR_EACH_SLOT (other, slots)
            lost += facts->members[other].redundancy_set == member->redundancy_set;
        if (member->losses_survived && lost > member->losses_survived)
            return true;
    }
    return false;
}

static void write_shared(struct writer *w, uint64_t slots)
{
    const struct estimate *estimate = &w->view->geometry;
    struct finding *finding = add(w, FINDING_SHARED_DISK, slots, "and");
    if (!finding)
        return;
    bool defeats = w->view->facts->group && group_loses_data(w->view->facts, slots), copies = false;
    for (const struct geometry *each = estimate->candidates;
         each < estimate->candidates + estimate->count; each++) {
        bool fatal = each->level && map_survives(each, SLOT_BIT(slots_first(slots))) &&
                     !map_survives(each, slots);
        defeats |= fatal;
        copies |= fatal && each->level == LEVEL_RAID10 && slots_count(map_readers(each, 0)) == 1;
    }
    /* Before the geometry is known again, the worse must be assumed. */
    finding->severity =
        defeats || (!estimate->count && !w->view->facts->group) ? STATUS_CRITICAL : STATUS_WARNING;
    SUMMARY(finding, "Slots %s sit on one physical disk: reads of one wait for reads of another.",
            w->slots);
    ADVICE(finding, "Give each member a disk of its own. Until then %s.",
           !defeats              ? "they share its speed, and fail together"
           : estimate->count > 1 ? "that one disk's failure may lose the array"
                                 : "that one disk's failure loses the array");
    if (copies && !w->view->facts->members_shown)
        ADVICE(finding, "If this is a far or offset RAID 10, look for a failed disk instead: it "
                        "sends its reads to its neighbour.");
    advise_finding_drive(w, finding);
}

/* Until the geometry is known again, the slots of a finding stay together. */
static uint64_t legs_of(const struct writer *w, unsigned slot, uint64_t faulty)
{
    return w->view->legs[slot] ?: faulty;
}

static void write_slow(struct writer *w, unsigned slot, uint64_t faulty)
{
    const struct faults *faults = w->view->faults;
    struct finding *finding = add(w, FINDING_SLOW_DISK, legs_of(w, slot, faulty), "or");
    double ratio = faults->ratio[slot];
    if (!finding)
        return;
    if (ratio <= 0)
        SUMMARY(
            finding,
            "Slot %s has become slow: its reads take longer than its baseline and its peers allow.",
            w->slots);
    else if (faults->retrying & SLOT_BIT(slot))
        SUMMARY(finding,
                "Slot %s retries: most of its reads are as quick as ever, but %.0f%% take far "
                "longer, and its peers' do not.",
                w->slots, 100 * ratio);
    else if (faults->overworked & SLOT_BIT(slot))
        SUMMARY(finding,
                "Slot %s holds the array back: by its I/O counters, each request takes %.1f times "
                "as long as its peers need for like work.",
                w->slots, ratio);
    else
        SUMMARY(finding,
                "Slot %s has become slow: all of its reads take about %.1f times as long as its "
                "baseline and its peers allow.",
                w->slots, ratio);
    ADVICE(finding,
           "Check the disk's SMART data, its cable and what else uses it, and plan to replace it.");
    advise_finding_drive(w, finding);
    finding->acceptable = !(faults->retrying & SLOT_BIT(slot));
}

static void write_unlike(struct writer *w, unsigned slot)
{
    struct finding *finding =
        add(w, FINDING_HETEROGENEOUS, legs_of(w, slot, w->view->faults->unlike), "or");
    double ratio = w->view->faults->ratio[slot];
    if (!finding)
        return;
    if (ratio > 0)
        SUMMARY(finding,
                "Slot %s has been %s than its peers from the first look: its reads take %.2g times "
                "as long.",
                w->slots, ratio > 1 ? "slower" : "faster", ratio);
    else
        SUMMARY(finding, "Slot %s has been unlike its peers from the first look.", w->slots);
    if (ratio > 1)
        ADVICE(finding, "It is a slower kind of drive or a worn one, and sets the array's pace. "
                        "Compare its model and SMART data with its peers'.");
    else
        ADVICE(finding, "It is most likely another kind of drive. The slowest member sets the "
                        "array's pace, so a faster one does no harm.");
    advise_finding_drive(w, finding);
    finding->acceptable = true;
}

static void write_mismatch(struct writer *w)
{
    const struct estimate *estimate = &w->view->geometry;
    struct finding *finding = add(w, FINDING_GEOMETRY_MISMATCH, 0, "");
    char stated[GEOMETRY_TEXT_SIZE], measured[GEOMETRY_TEXT_SIZE];
    bool kernel = w->view->facts->geometry_given;
    if (!finding)
        return;
    finding->evidence = kernel ? EVIDENCE_KERNEL : EVIDENCE_TIMING;
    SUMMARY(finding, "The configuration says %s, but %s %s%s.",
            declared_text(&w->view->facts->declared, stated),
            kernel ? "the kernel runs" : "timing shows",
            estimate->count ? geometry_text(estimate->candidates, measured) : "another geometry",
            estimate->count > 1 ? ", or a geometry that reads alike" : "");
    ADVICE(finding, "Check how the array was built. Correct the configuration, or rebuild the "
                    "array as it was meant to be.");
}

static void write_changed(struct writer *w)
{
    const struct watch_view *view = w->view;
    struct finding *finding = add(w, FINDING_GEOMETRY_CHANGED, 0, "");
    char then[GEOMETRY_TEXT_SIZE], now[GEOMETRY_TEXT_SIZE];
    if (!finding)
        return;
    const struct geometry *was = view->saved ? view->saved->geometry.candidates : NULL;
    if (was && view->geometry.count && !estimate_lists(&view->geometry, was))
        SUMMARY(finding, "The array read like %s, and now reads like %s.", geometry_text(was, then),
                geometry_text(view->geometry.candidates, now));
    else
        SUMMARY(finding, "The array no longer reads like the geometry of its baseline.");
    ADVICE(finding, "Ask the controller or the SAN whether the volume was migrated, extended or "
                    "has lost a disk.");
    finding->acceptable = true;
}

static void write_misaligned(struct writer *w)
{
    const struct geometry *geometry = &w->view->geometry.candidates[0];
    struct finding *finding = add(w, FINDING_MISALIGNED, 0, "");
    char into[UNITS_TEXT_SIZE], chunk[UNITS_TEXT_SIZE];
    if (!finding)
        return;
    if (w->view->geometry.count && geometry->chunk_bytes)
        SUMMARY(finding, "The device starts %s into a chunk of %s, as its chunk boundaries show.",
                size_text(geometry->offset_bytes % geometry->chunk_bytes, into),
                size_text(geometry->chunk_bytes, chunk));
    else
        SUMMARY(finding,
                "The device starts in the middle of a chunk, as its chunk boundaries show.");
    ADVICE(finding, "Requests that line up with the device then span two disks. When you next "
                    "recreate the partition or volume, start it on a stripe boundary.");
    finding->acceptable = true;
}

static void write_errors(struct writer *w)
{
    const struct read_errors *errors = w->view->errors;
    struct finding *finding = add(w, FINDING_IO_ERROR, errors->slots, "and");
    if (!finding)
        return;
    if (errors->latest.error)
        SUMMARY(finding, "Reads of %s%s fail, the latest at byte %" PRIu64 ": %s.",
                errors->slots ? "slot " : "the array", w->slots, errors->latest.offset_bytes,
                strerror(-errors->latest.error));
    else
        SUMMARY(finding, "Reads of %s%s have failed.", errors->slots ? "slot " : "the array",
                w->slots);
    ADVICE(finding, "Look at the kernel log and the SMART data, and make sure of your backups. "
                    "Replace the disk, or mend the path to it.");
}

void faults_to_findings(const struct watch_view *view, struct findings *findings)
{
    const struct faults *faults = view->faults;
    struct writer w = {.view = view, .findings = findings};
    uint64_t slow = faults->slow | faults->retrying | faults->overworked;
    findings->count = 0;
    if (view->errors->array || view->errors->slots)
        write_errors(&w);
    write_lost(&w);
    for (unsigned i = 0; i < faults->shared_count; i++)
        write_shared(&w, faults->shared[i]);
    if (faults->mismatched)
        write_mismatch(&w);
    if (faults->changed)
        write_changed(&w);
    if (faults->misaligned)
        write_misaligned(&w);
    FOR_EACH_SLOT (slot, slow)
        write_slow(&w, slot, slow);
    FOR_EACH_SLOT (slot, faults->unlike)
        write_unlike(&w, slot);
}

void faults_from_findings(const struct findings *findings, struct faults *faults,
                          struct read_errors *errors)
{
    *faults = (struct faults){0};
    *errors = (struct read_errors){0};
    for (const struct finding *each = findings->items; each < findings->items + findings->count;
         each++) {
        uint64_t slots = finding_slot_set(each);
        if (!(each->evidence & EVIDENCE_TIMING))
            continue;
        faults->lost |= each->kind == FINDING_DEGRADED ? slots : 0;
        faults->slow |= each->kind == FINDING_SLOW_DISK ? slots : 0;
        faults->retrying = faults->slow; /* both must be refuted */
        faults->unlike |= each->kind == FINDING_HETEROGENEOUS ? slots : 0;
        faults->mismatched |= each->kind == FINDING_GEOMETRY_MISMATCH;
        faults->changed |= each->kind == FINDING_GEOMETRY_CHANGED;
        faults->misaligned |= each->kind == FINDING_MISALIGNED;
        if (each->kind == FINDING_SHARED_DISK && slots_count(slots) > 1)
            faults_add_shared(faults, slots);
        errors->slots |= each->kind == FINDING_IO_ERROR ? slots : 0;
        errors->array |= each->kind == FINDING_IO_ERROR && !slots;
    }
}
