#include "probes/report/faults.h"

#include <inttypes.h>

#include "probes/layout/map.h"
#include "probes/report/access.h"
#include "probes/report/inventory.h"
#include "probes/report/redundancy.h"
#include "probes/util/units.h"

#define SLOTS_TEXT_SIZE 200

/* How each family's own tool lists the drives with their states and bays. */
static const char *const listings[CONTROLLER_COUNT] = {
    [CONTROLLER_MEGARAID] = "storcli /call/eall/sall show all",
    [CONTROLLER_PERC] = "perccli /call/eall/sall show all",
    [CONTROLLER_SMART_ARRAY] = "ssacli ctrl all show config detail",
    [CONTROLLER_ADAPTEC] = "arcconf getconfig 1 pd",
    [CONTROLLER_ARECA] = "cli64 disk info",
    [CONTROLLER_3WARE] = "tw_cli /c0 show",
    [CONTROLLER_FUSION_MPT] = "sas3ircu 0 display",
    [CONTROLLER_MARVELL] = "mvcli info -o pd",
};

static void advise_finding_drive(const struct knowledge *knowledge, struct finding *finding)
{
    const char *listing = listings[knowledge->facts->hints.controller];
    if (knowledge->facts->reported.level)
        return;
    if (listing)
        ADVICE(finding,
               "`sudo %s` lists the drives with their states, errors and bays; its order may "
               "differ from the slots here.",
               listing);
    else if (!knowledge->facts->members_shown)
        ADVICE(finding, "The controller's or the SAN's own tool shows which drive that is.");
}

/* Whether several members serve each read. */
static bool has_legs(const struct estimate *estimate)
{
    return estimate->count && estimate->candidates[0].level &&
           slots_count(map_readers(estimate->candidates, 0)) > 1;
}

static void describe_lost(const struct knowledge *knowledge, const struct observation *observation,
                          struct finding *finding)
{
    const struct timing *timing = knowledge->timing;
    const struct geometry *geometry = &timing->geometry.candidates[0];
    bool hidden = !knowledge->facts->members_shown, legs = has_legs(&timing->geometry);
    bool several = !observation->claim.one_of && finding->slot_count > 1;
    char slots[SLOTS_TEXT_SIZE];
    finding_slots_text(finding, several ? "and" : "or", slots, sizeof(slots));
    SUMMARY(finding, "%s %s %s gone%s: %s.", several ? "Slots" : "Slot", slots,
            several ? "are" : "is", hidden ? " or not yet rebuilt" : "",
            legs ? "the mirror serves reads one after another that its legs would serve at once"
            : timing->geometry.count && geometry->level == LEVEL_RAID10
                ? "reads there wait for the member that holds the copy"
                : "reads there wait for the other members, as when they are rebuilt from parity");
    ADVICE(finding, "Replace the disk, unless a spare is being rebuilt. Until then another failure "
                    "may lose the array.");
    advise_finding_drive(knowledge, finding);
    if (hidden && legs)
        ADVICE(finding, "If none has failed, look for two copies on one physical disk, or for a "
                        "very slow one.");
    if (hidden && geometry->level == LEVEL_RAID1 && !timing->has_baseline)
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

static bool is_fatal(const struct geometry *geometry, uint64_t slots)
{
    return geometry->level && map_survives(geometry, SLOT_BIT(slots_first(slots))) &&
           !map_survives(geometry, slots);
}

static bool defeats_redundancy(const struct knowledge *knowledge, uint64_t slots)
{
    const struct estimate *estimate = &knowledge->timing->geometry;
    for (unsigned i = 0; i < estimate->count; i++)
        if (is_fatal(&estimate->candidates[i], slots))
            return true;
    return knowledge->facts->group && group_loses_data(knowledge->facts, slots);
}

static void describe_shared(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct estimate *estimate = &knowledge->timing->geometry;
    bool defeats = defeats_redundancy(knowledge, observation->claim.slots), copies = false;
    char slots[SLOTS_TEXT_SIZE];
    for (const struct geometry *each = estimate->candidates;
         each < estimate->candidates + estimate->count; each++)
        copies |= is_fatal(each, observation->claim.slots) && each->level == LEVEL_RAID10 &&
                  slots_count(map_readers(each, 0)) == 1;
    finding_slots_text(finding, "and", slots, sizeof(slots));
    SUMMARY(finding, "Slots %s sit on one physical disk: reads of one wait for reads of another.",
            slots);
    ADVICE(finding, "Give each member a disk of its own. Until then %s.",
           !defeats              ? "they share its speed, and fail together"
           : estimate->count > 1 ? "that one disk's failure may lose the array"
                                 : "that one disk's failure loses the array");
    if (copies && !knowledge->facts->members_shown)
        ADVICE(finding, "If this is a far or offset RAID 10, look for a failed disk instead: it "
                        "sends its reads to its neighbour.");
    advise_finding_drive(knowledge, finding);
}

static void describe_slow(const struct knowledge *knowledge, const struct observation *observation,
                          struct finding *finding)
{
    enum symptom symptom = observation->claim.symptom;
    double ratio = observation->claim.ratio;
    char slots[SLOTS_TEXT_SIZE];
    finding_slots_text(finding, "or", slots, sizeof(slots));
    if (ratio <= 0)
        SUMMARY(
            finding,
            "Slot %s has become slow: its reads take longer than its baseline and its peers allow.",
            slots);
    else if (symptom == SYMPTOM_RETRIES)
        SUMMARY(finding,
                "Slot %s retries: most of its reads are as quick as ever, but %.0f%% take far "
                "longer, and its peers' do not.",
                slots, 100 * ratio);
    else if (symptom == SYMPTOM_COUNTERS)
        SUMMARY(finding,
                "Slot %s holds the array back: by its I/O counters, each request takes %.1f times "
                "as long as its peers need for like work.",
                slots, ratio);
    else
        SUMMARY(finding,
                "Slot %s has become slow: all of its reads take about %.1f times as long as its "
                "baseline and its peers allow.",
                slots, ratio);
    ADVICE(finding,
           "Check the disk's SMART data, its cable and what else uses it, and plan to replace it.");
    advise_finding_drive(knowledge, finding);
    finding->acceptable = symptom != SYMPTOM_RETRIES;
}

static void describe_unlike(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    double ratio = observation->claim.ratio;
    char slots[SLOTS_TEXT_SIZE];
    finding_slots_text(finding, "or", slots, sizeof(slots));
    if (ratio > 0)
        SUMMARY(finding,
                "Slot %s has been %s than its peers from the first look: its reads take %.2g times "
                "as long.",
                slots, ratio > 1 ? "slower" : "faster", ratio);
    else
        SUMMARY(finding, "Slot %s has been unlike its peers from the first look.", slots);
    if (ratio > 1)
        ADVICE(finding, "It is a slower kind of drive or a worn one, and sets the array's pace. "
                        "Compare its model and SMART data with its peers'.");
    else
        ADVICE(finding, "It is most likely another kind of drive. The slowest member sets the "
                        "array's pace, so a faster one does no harm.");
    advise_finding_drive(knowledge, finding);
    finding->acceptable = true;
}

static void describe_mismatch(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    const struct estimate *estimate = &knowledge->timing->geometry;
    const struct facts *facts = knowledge->facts;
    char stated[GEOMETRY_TEXT_SIZE], measured[GEOMETRY_TEXT_SIZE];
    bool reported = facts->reported.level && estimate->source != SOURCE_CONTROLLER;
    (void)observation;
    SUMMARY(finding, "The %s says %s, but %s %s%s.", reported ? "controller" : "configuration",
            declared_text(reported ? &facts->reported : &facts->declared, stated),
            facts->geometry_given                   ? "the kernel runs"
            : estimate->source == SOURCE_CONTROLLER ? "the controller reports"
                                                    : "timing shows",
            estimate->count ? geometry_text(estimate->candidates, measured) : "another geometry",
            estimate->count > 1 ? ", or a geometry that reads alike" : "");
    if (reported)
        ADVICE(finding, "Check that the report is of this device, and whether the volume is being "
                        "migrated. Until they agree, no slot is mapped to a bay.");
    else
        ADVICE(finding, "Check how the array was built. Correct the configuration, or rebuild the "
                        "array as it was meant to be.");
}

static void describe_changed(const struct knowledge *knowledge,
                             const struct observation *observation, struct finding *finding)
{
    const struct timing *timing = knowledge->timing;
    const struct geometry *was = &timing->baseline_geometry;
    char then[GEOMETRY_TEXT_SIZE], now[GEOMETRY_TEXT_SIZE];
    (void)observation;
    if (timing->has_baseline && timing->geometry.count && !estimate_lists(&timing->geometry, was))
        SUMMARY(finding, "The array read like %s, and now reads like %s.", geometry_text(was, then),
                geometry_text(timing->geometry.candidates, now));
    else
        SUMMARY(finding, "The array no longer reads like the geometry of its baseline.");
    ADVICE(finding, "Ask the controller or the SAN whether the volume was migrated, extended or "
                    "has lost a disk.");
    finding->acceptable = true;
}

static void describe_misaligned(const struct knowledge *knowledge,
                                const struct observation *observation, struct finding *finding)
{
    const struct geometry *geometry = &knowledge->timing->geometry.candidates[0];
    char into[UNITS_TEXT_SIZE], chunk[UNITS_TEXT_SIZE];
    (void)observation;
    if (knowledge->timing->geometry.count && geometry->chunk_bytes)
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

static void describe_errors(const struct knowledge *knowledge,
                            const struct observation *observation, struct finding *finding)
{
    const struct read_errors *errors = &knowledge->timing->errors;
    char slots[SLOTS_TEXT_SIZE];
    (void)observation;
    finding_slots_text(finding, "and", slots, sizeof(slots));
    if (errors->latest.error)
        SUMMARY(finding, "Reads of %s%s fail, the latest at byte %" PRIu64 ": %s.",
                errors->slots ? "slot " : "the array", slots, errors->latest.offset_bytes,
                block_error_text(errors->latest.error));
    else
        SUMMARY(finding, "Reads of %s%s have failed.", errors->slots ? "slot " : "the array",
                slots);
    ADVICE(finding, "%s", block_error_advice(errors->latest.error));
}

static void describe_write_through(const struct knowledge *knowledge,
                                   const struct observation *observation, struct finding *finding)
{
    (void)knowledge;
    SUMMARY(finding, "Writes used to be acknowledged from a cache, and now wait for the drives.");
    if (observation->claim.ratio > 0)
        SUMMARY(finding,
                "By the I/O counters they take %.0f times as long, and the load is too light to "
                "have filled the cache.",
                (double)observation->claim.ratio);
    ADVICE(finding,
           "Check the controller's battery or capacitor, and the volume's cache policy. A "
           "controller writes through while its battery is flat, failed or in a learn cycle.");
    finding->acceptable = true;
}

static void observe_shared(const struct knowledge *knowledge, uint64_t slots,
                           struct observations *list)
{
    struct observation *shared = observe_present(list, FINDING_SHARED_DISK, slots, describe_shared);
    /* Before the geometry is known again, the worse must be assumed. */
    if ((knowledge->timing->geometry.count || knowledge->facts->group) &&
        !defeats_redundancy(knowledge, slots))
        shared->claim.severity = STATUS_WARNING;
}

/* One for each member, or for each set of legs that timing cannot tell apart. Until the geometry is
 * known again, the slots stay together. */
static void observe_speeds(const struct timing *timing, enum finding_kind kind, uint64_t faulty,
                           describe_fn *describe, struct observations *list)
{
    const struct faults *faults = &timing->faults;
    uint64_t told = 0;
    FOR_EACH_SLOT (slot, faulty) {
        if (told & SLOT_BIT(slot))
            continue;
        uint64_t legs = timing->legs[slot] ?: faulty;
        struct source_claim *claim = &observe_present(list, kind, legs, describe)->claim;
        told |= legs;
        claim->one_of = slots_count(legs) > 1;
        claim->ratio = faults->ratio[slot];
        if (kind == FINDING_SLOW_DISK)
            claim->symptom = faults->retrying & SLOT_BIT(slot)     ? SYMPTOM_RETRIES
                             : faults->overworked & SLOT_BIT(slot) ? SYMPTOM_COUNTERS
                                                                   : SYMPTOM_USUAL;
    }
}

static void observe_geometry(const struct knowledge *knowledge, struct observations *list)
{
    const struct timing *timing = knowledge->timing;
    if (timing->faults.mismatched)
        observe_present(list, FINDING_GEOMETRY_MISMATCH, 0, describe_mismatch)->claim.evidence =
            knowledge->facts->geometry_given               ? EVIDENCE_KERNEL
            : timing->geometry.source == SOURCE_CONTROLLER ? EVIDENCE_CONTROLLER
                                                           : EVIDENCE_TIMING;
    if (timing->faults.changed)
        observe_present(list, FINDING_GEOMETRY_CHANGED, 0, describe_changed);
    if (timing->faults.misaligned)
        observe_present(list, FINDING_MISALIGNED, 0, describe_misaligned);
}

void faults_observe(const struct knowledge *knowledge, struct observations *list)
{
    const struct timing *timing = knowledge->timing;
    if (!timing || !timing->started || knowledge->starved)
        return;
    const struct faults *faults = &timing->faults;
    if (timing->errors.array || timing->errors.slots)
        observe_present(list, FINDING_IO_ERROR, timing->errors.slots, describe_errors);
    if (faults->lost)
        observe_present(list, FINDING_DEGRADED, faults->lost, describe_lost)->claim.one_of =
            has_legs(&timing->geometry) && !knowledge->facts->members_shown &&
            slots_count(faults->lost) > 1;
    for (unsigned i = 0; i < faults->shared_count; i++)
        observe_shared(knowledge, faults->shared[i], list);
    observe_geometry(knowledge, list);
    observe_speeds(timing, FINDING_SLOW_DISK, faults->slow | faults->retrying | faults->overworked,
                   describe_slow, list);
    observe_speeds(timing, FINDING_HETEROGENEOUS, faults->unlike, describe_unlike, list);
    if (faults->write_through)
        observe_present(list, FINDING_WRITE_CACHE_OFF, 0, describe_write_through)->claim.ratio =
            faults->write_ratio;

    observe_absent(list, KIND_BIT(IO_ERROR) | KIND_BIT(DEGRADED) | KIND_BIT(SHARED_DISK) |
                             KIND_BIT(GEOMETRY_MISMATCH) | KIND_BIT(GEOMETRY_CHANGED) |
                             KIND_BIT(MISALIGNED) | KIND_BIT(SLOW_DISK) | KIND_BIT(HETEROGENEOUS) |
                             KIND_BIT(WRITE_CACHE_OFF));
    /* A member that was ailing has not recovered by dying. */
    uint64_t out_of_service = slots_out_of_service(&knowledge->kernel->slots) |
                              inventory_unsound_slots(knowledge->inventory);
    observe_unknown(list, FINDING_IO_ERROR, out_of_service);
    observe_unknown(list, FINDING_SLOW_DISK, out_of_service);
}

void faults_resume(enum finding_kind kind, const struct source_claim *claim, struct faults *faults,
                   struct read_errors *errors)
{
    uint64_t *const speeds[SYMPTOM_COUNT] = {[SYMPTOM_USUAL] = &faults->slow,
                                             [SYMPTOM_RETRIES] = &faults->retrying,
                                             [SYMPTOM_COUNTERS] = &faults->overworked};
    uint64_t slots = claim->slots;
    if (claim->observer != OBSERVER_TIMING)
        return;
    faults->lost |= kind == FINDING_DEGRADED ? slots : 0;
    *speeds[claim->symptom] |= kind == FINDING_SLOW_DISK ? slots : 0;
    faults->unlike |= kind == FINDING_HETEROGENEOUS ? slots : 0;
    FOR_EACH_SLOT (slot, claim->ratio > 0 ? slots : 0)
        faults->ratio[slot] = claim->ratio;
    if (kind == FINDING_WRITE_CACHE_OFF) {
        faults->write_through = true;
        faults->write_ratio = claim->ratio;
    }
    faults->mismatched |= kind == FINDING_GEOMETRY_MISMATCH;
    faults->changed |= kind == FINDING_GEOMETRY_CHANGED;
    faults->misaligned |= kind == FINDING_MISALIGNED;
    if (kind == FINDING_SHARED_DISK && slots_count(slots) > 1)
        faults_add_shared(faults, slots);
    errors->slots |= kind == FINDING_IO_ERROR ? slots : 0;
    errors->array |= kind == FINDING_IO_ERROR && !slots;
}
