/* A watch's verdicts as findings: what is wrong, where, how we know, and what to do. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

#include "probes/layout/map.h"
#include "probes/util/units.h"
#include "probes/watch/state.h"

#define SLOTS_TEXT_SIZE 200
#define DECLARED_TEXT_SIZE 160

#define SUMMARY(finding, ...) snprintf((finding)->summary, FINDING_TEXT_SIZE, __VA_ARGS__)
#define ADVICE(finding, ...) snprintf((finding)->advice, FINDING_TEXT_SIZE, __VA_ARGS__)

struct describer {
    const struct watch *watch;
    struct estimate estimate;
    struct findings *findings;
    char slots[SLOTS_TEXT_SIZE]; /* of the latest finding, in words */
};

/* NULL if the list is full or has this finding already. */
static struct finding *add(struct describer *d, enum finding_kind kind, uint64_t slots,
                           const char *joiner)
{
    for (unsigned i = 0; i < d->findings->count; i++)
        if (d->findings->items[i].kind == kind && finding_slot_set(&d->findings->items[i]) == slots)
            return NULL;
    struct finding *finding = findings_add(d->findings, kind, EVIDENCE_TIMING);
    if (!finding)
        return NULL;
    FOR_EACH_SLOT (slot, slots)
        finding_add_slot(finding, slot, d->watch->facts.members[slot].name);
    finding_slots_text(finding, joiner, d->slots, sizeof(d->slots));
    return finding;
}

static void describe_degraded(struct describer *d)
{
    const struct watch *watch = d->watch;
    uint64_t rebuilt = watch->diagnosis.rebuilt;
    uint64_t slots = rebuilt | watch->diagnosis.redirected | watch->lost_legs;
    bool either = watch->lost_legs && !watch->facts.from_kernel && slots_count(slots) > 1;
    struct finding *finding = slots ? add(d, FINDING_DEGRADED, slots, either ? "or" : "and") : NULL;
    if (!finding)
        return;
    bool several = !either && slots_count(slots) > 1;
    SUMMARY(finding, "%s %s %s gone: %s.", several ? "Slots" : "Slot", d->slots,
            several ? "are" : "is",
            rebuilt ? "reads there wait for every other member, as when they are rebuilt "
                      "from parity, and the chunk boundaries on both sides have vanished"
            : watch->lost_legs ? "the mirror serves reads one after another that its legs would "
                                 "serve at once"
                               : "reads there wait for the member that holds the copy");
    bool hidden = !watch->facts.from_kernel;
    bool never_balanced = hidden && !watch->serial && watch->rig.columns.mirror_count == 1;
    ADVICE(finding, "%s Until then another failure may lose the array.%s%s",
           hidden ? "Find the failed disk with the controller's or the SAN's tools, and replace it."
                  : "Replace the disk.",
           hidden && !rebuilt ? " If none has failed, look for two copies on one physical disk, or "
                                "for a very slow one."
                              : "",
           never_balanced ? " A controller that reads only one leg looks the same: for that, "
                            "declare no level or disk count."
                          : "");
}

static void describe_shared(struct describer *d, uint64_t slots)
{
    struct finding *finding = add(d, FINDING_SHARED_DISK, slots, "and");
    if (!finding)
        return;
    bool defeats = false, redirects = false;
    for (unsigned i = 0; i < d->estimate.count; i++) {
        const struct geometry *geometry = &d->estimate.candidates[i];
        if (geometry->level == LEVEL_UNKNOWN)
            continue;
        defeats |=
            map_survives(geometry, SLOT_BIT(slots_first(slots))) && !map_survives(geometry, slots);
        redirects |= !d->watch->facts.from_kernel && geometry_redirects(geometry, slots);
    }
    finding->severity = defeats || redirects ? STATUS_CRITICAL : STATUS_WARNING;
    SUMMARY(finding, "Slots %s sit on one physical disk: reads of one wait for reads of another.",
            d->slots);
    ADVICE(finding, "Give each member a disk of its own. %s%s",
           !defeats                ? "Until then they share its speed, and fail together."
           : d->estimate.count > 1 ? "Until then that one disk's failure may lose the array."
                                   : "Until then that one disk's failure loses the array.",
           redirects ? " If this is a far or offset RAID 10, look for a failed disk instead: it "
                       "sends its reads to its neighbour."
                     : "");
}

static void describe_slow(struct describer *d, unsigned slot)
{
    struct finding *finding =
        add(d, FINDING_SLOW_DISK, columns_legs(&d->watch->rig.columns, slot), "or");
    if (!finding)
        return;
    double ratio = d->watch->speeds.members[slot].ratio[SPEED_SLOW];
    char how_long[32] = "longer than";
    if (ratio > 0)
        snprintf(how_long, sizeof(how_long), "%.1f times as long as", ratio);
    SUMMARY(finding, "Slot %s has become slow: its reads take %s its baseline and its peers allow.",
            d->slots, how_long);
    ADVICE(finding,
           "Check the disk's SMART data, its cable and what else uses it, and plan to replace it. "
           "%sIf the change is intended, run shearctl accept.",
           finding->slot_count > 1
               ? "Beside other traffic, a mirror that has lost a leg can look like this too. "
               : "");
}

static void describe_uneven(struct describer *d, unsigned slot)
{
    struct finding *finding =
        add(d, FINDING_HETEROGENEOUS, columns_legs(&d->watch->rig.columns, slot), "or");
    if (!finding)
        return;
    double ratio = d->watch->speeds.members[slot].ratio[SPEED_UNEVEN];
    SUMMARY(finding,
            "Slot %s has been %s than its peers from the first look: its reads take %.2g times as "
            "long.",
            d->slots, ratio > 1 ? "slower" : "faster", ratio);
    ADVICE(finding,
           "It is another kind of drive, or an ailing one. Compare the mechanics with shearctl "
           "disk DEVICE --slot %u. The slowest member sets the array's pace. If the mix is "
           "intended, run shearctl accept.",
           slot);
}

static const char *declared_text(const struct declared *declared, char text[DECLARED_TEXT_SIZE])
{
    char disks[32] = "", chunk[UNITS_TEXT_SIZE] = "";
    if (declared->disks)
        snprintf(disks, sizeof(disks), ", %u disks", declared->disks);
    if (declared->chunk_bytes)
        size_text(declared->chunk_bytes, chunk);
    const char *level = level_name(declared->level);
    snprintf(text, DECLARED_TEXT_SIZE, "%s%s%s%s%s%s%s%s", level ? ", " : "", level ? level : "",
             declared->layout[0] ? ", " : "", declared->layout, disks, chunk[0] ? ", " : "", chunk,
             chunk[0] ? " chunks" : "");
    return text + strspn(text, ", ");
}

static void describe_mismatch(struct describer *d)
{
    const struct declared *declared = &d->watch->facts.declared;
    struct finding *finding = add(d, FINDING_GEOMETRY_MISMATCH, 0, "");
    if (!finding)
        return;
    char stated[DECLARED_TEXT_SIZE], measured[GEOMETRY_TEXT_SIZE];
    bool kernel = d->watch->facts.from_kernel;
    finding->evidence = kernel ? EVIDENCE_KERNEL : EVIDENCE_TIMING;
    SUMMARY(finding, "The configuration says %s, but %s %s%s.", declared_text(declared, stated),
            kernel ? "the kernel runs" : "timing shows",
            geometry_text(&d->estimate.candidates[0], measured),
            d->estimate.count > 1 ? ", or a geometry that reads alike" : "");
    ADVICE(finding, "Check how the array was built. Correct the configuration, or rebuild the "
                    "array as it was meant to be.");
}

static void describe_changed(struct describer *d)
{
    struct finding *finding = add(d, FINDING_GEOMETRY_CHANGED, 0, "");
    if (!finding)
        return;
    char then[GEOMETRY_TEXT_SIZE], now[GEOMETRY_TEXT_SIZE];
    SUMMARY(finding, "The array read like %s, and now reads like %s.",
            geometry_text(&d->watch->saved.geometry.candidates[0], then),
            geometry_text(&d->estimate.candidates[0], now));
    ADVICE(finding,
           "Ask the controller or the SAN whether the volume was migrated, extended or has "
           "lost a disk. If the change is intended, run shearctl accept.");
}

static void describe_misaligned(struct describer *d)
{
    const struct geometry *geometry = &d->estimate.candidates[0];
    const struct watch *watch = d->watch;
    if (!d->estimate.count || watch->facts.from_kernel || !geometry->chunk_bytes ||
        geometry->offset_bytes % geometry->chunk_bytes == 0 || watch->working.accepted ||
        watch->learning.accepting)
        return;
    struct finding *finding = add(d, FINDING_MISALIGNED, 0, "");
    if (!finding)
        return;
    char into[UNITS_TEXT_SIZE], chunk[UNITS_TEXT_SIZE];
    SUMMARY(finding, "The device starts %s into a chunk of %s, as its chunk boundaries show.",
            size_text(geometry->offset_bytes % geometry->chunk_bytes, into),
            size_text(geometry->chunk_bytes, chunk));
    ADVICE(finding, "Requests that line up with the device then span two disks. When you next "
                    "recreate the partition or volume, start it on a stripe boundary. To live with "
                    "it, run shearctl accept.");
}

static void describe_errors(struct describer *d)
{
    const struct read_errors *errors = &d->watch->errors;
    struct finding *finding =
        errors->array || errors->slots ? add(d, FINDING_IO_ERROR, errors->slots, "and") : NULL;
    if (!finding)
        return;
    SUMMARY(finding, "Reads of %s%s fail, the latest at byte %" PRIu64 ": %s.",
            errors->slots ? "slot " : "the array", d->slots, errors->latest.offset_bytes,
            strerror(-errors->latest.error));
    ADVICE(finding, "Look at the kernel log and the SMART data, and make sure of your backups. "
                    "Replace the disk, or mend the path to it.");
}

static void add_carried(const struct findings *carried, struct findings *findings)
{
    unsigned own = findings->count;
    for (unsigned i = 0; carried && i < carried->count; i++) {
        bool known = false;
        for (unsigned j = 0; j < own; j++)
            known |= findings->items[j].kind == carried->items[i].kind;
        if (!known && findings->count < MAX_FINDINGS)
            findings->items[findings->count++] = carried->items[i];
    }
}

void watch_findings(const struct watch *watch, struct findings *findings)
{
    struct describer d = {.watch = watch, .findings = findings};
    findings->count = 0;
    bool agrees = watch_geometry(watch, &d.estimate);

    describe_errors(&d);
    describe_degraded(&d);
    for (unsigned i = 0; i < watch->diagnosis.shared_count; i++)
        describe_shared(&d, watch->diagnosis.shared[i]);
    if (!agrees && (watch->facts.from_kernel || watch->inquiry.done))
        describe_mismatch(&d);
    if (watch->inquiry.changed)
        describe_changed(&d);
    describe_misaligned(&d);
    FOR_EACH_SLOT (slot, watch->speeds.faulty[SPEED_SLOW])
        describe_slow(&d, slot);
    FOR_EACH_SLOT (slot, watch->speeds.faulty[SPEED_UNEVEN])
        describe_uneven(&d, slot);
    add_carried(watch->carried, findings);
}
