#include "probes/report/compose.h"

#include <string.h>

#include "probes/report/access.h"
#include "probes/report/command.h"
#include "probes/report/kernel.h"
#include "probes/report/merge.h"
#include "probes/report/misaligned.h"
#include "probes/util/text.h"

static void merge(struct findings *findings, struct finding finding)
{
    findings_merge(findings, &finding);
}

/* Fills in a member's name if the finding lacks it, and adds to the advice which drive that is,
 * where this says more than the name. */
static void name_drive(const struct drives *drives, struct finding *finding, unsigned index)
{
    unsigned slot = finding->slots[index];
    const struct drive *drive = &drives->slot[slot];
    char *member = finding->members[index];
    bool other_member =
        member[0] && drives->member[slot][0] && strcmp(member, drives->member[slot]) != 0;
    if (!drive->name[0] || other_member)
        return;
    finding_add_drive(finding, drive);
    if (drive->serial[0] || strcmp(member, drive->name) != 0)
        text_add_sentence(finding->advice, FINDING_TEXT_SIZE, "Slot %u is on drive %s%s%s.", slot,
                          drive->name, drive->serial[0] ? ", serial number " : "", drive->serial);
    if (!member[0])
        text_copy(member, MEMBER_NAME_SIZE, drive->name);
}

static void name_drives(const struct drives *drives, struct findings *findings)
{
    for (unsigned i = 0; i < findings->count; i++) {
        struct finding *finding = &findings->items[i];
        for (unsigned index = 0; index < finding->slot_count; index++)
            if (finding->slots[index] < MAX_SLOTS)
                name_drive(drives, finding, index);
    }
}

static void offer_acceptance(const char *array, struct findings *findings)
{
    for (unsigned i = 0; i < findings->count && array; i++)
        if (findings->items[i].acceptable)
            advise_command(&findings->items[i], "To live with it", "accept", array);
}

static void gather_findings(const struct knowledge *knowledge, struct findings *findings)
{
    const struct findings *timed = &knowledge->timing->findings;
    const struct topology_state *kernel = knowledge->kernel;
    struct finding misaligned;
    bool accepted = knowledge->accepted &&
                    misalignments_equal(&knowledge->alignment->faults, knowledge->accepted);
    kernel_findings(kernel, findings);
    for (unsigned i = 0; i < timed->count; i++)
        findings_merge(findings, &timed->items[i]);
    if (knowledge->stalled)
        merge(findings, access_stalled(knowledge->device, &kernel->facts, knowledge->late_slots));
    if (knowledge->unreadable && !kernel->pause.cause)
        merge(findings, access_unreadable(knowledge->device, knowledge->unreadable));
    if (!accepted && misaligned_finding(knowledge->alignment, &misaligned))
        findings_merge(findings, &misaligned);
    name_drives(knowledge->drives, findings);
    offer_acceptance(knowledge->name, findings);
}

/* Whether nothing has yet had the chance to confirm or refute a finding from before. It then stays
 * open, so that a restart or a stopped array gives neither a false all-clear nor a second alarm. */
static bool is_untested(const struct knowledge *knowledge, const struct finding *finding)
{
    if (knowledge->absence)
        return finding->kind != FINDING_MISSING && finding->kind != FINDING_IO_ERROR &&
               finding->kind != FINDING_STALLED;
    if (finding->kind == FINDING_DEGRADED && finding->evidence & EVIDENCE_KERNEL)
        return !knowledge->kernel->vouched;
    if (finding->kind == FINDING_MISALIGNED)
        return !knowledge->alignment->checked;
    bool unreadable = finding->kind == FINDING_IO_ERROR && !finding->slot_count;
    return (finding->kind == FINDING_STALLED || unreadable) && !knowledge->read_tried;
}

static void keep_untested(const struct knowledge *knowledge, struct findings *findings)
{
    for (unsigned i = 0; i < knowledge->open_count; i++) {
        const struct finding *finding = knowledge->open[i];
        if (is_untested(knowledge, finding) && !findings_find(findings, finding))
            findings_merge(findings, finding);
    }
}

/* The kernel's geometry and names are shown from the start, and stay current through a pause. */
static void describe_members(const struct knowledge *knowledge, struct report *report)
{
    const struct topology_state *kernel = knowledge->kernel;
    const struct facts *facts = &kernel->facts;
    if (facts->from_kernel && (facts->group || facts->geometry.level != LEVEL_UNKNOWN) &&
        (!report->geometry.count || kernel->pause.cause)) {
        report->geometry =
            (struct estimate){.source = SOURCE_KERNEL, .count = 1, .candidates = {facts->geometry}};
        report->member_count = facts->geometry.disks <= MAX_SLOTS ? facts->geometry.disks : 0;
    }
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_report *member = &report->members[slot];
        const char *name = facts->members[slot].name;
        member->drive = knowledge->drives->slot[slot];
        if (name[0] || member->drive.name[0])
            text_copy(member->name, sizeof(member->name), name[0] ? name : member->drive.name);
        if (slot < kernel->slots.count) {
            member->state = kernel->slots.entries[slot].state;
            member->errors = kernel->slots.entries[slot].errors;
        }
    }
}

static void describe_spares(const struct slot_table *table, struct report *report)
{
    for (unsigned i = 0; i < table->slotless_count && report->spare_count < MAX_SPARES; i++) {
        const struct slotless *device = &table->slotless[i];
        if (device->role != ROLE_SPARE)
            continue;
        struct member_report *spare = &report->spares[report->spare_count++];
        *spare = (struct member_report){.state = device->state, .errors = device->errors};
        text_copy(spare->name, sizeof(spare->name), device->name);
    }
}

static void describe_condition(const struct knowledge *knowledge, struct report *report)
{
    const struct topology_state *kernel = knowledge->kernel;
    char note[REPORT_TEXT_SIZE];
    kernel_note_text(kernel, note);
    report->activity = kernel->activity;
    report->last_scrub = kernel->last_scrub;
    report->read_only = kernel->read_only;
    report->stale |= knowledge->stalled;
    report->untimed = kernel->pause.cause || report->reason[0];
    if (kernel->pause.cause)
        kernel_pause_text(kernel, report->paused);
    if (kernel->pause.cause && !kernel->vouched) {
        report->status = STATUS_UNKNOWN;
        text_format(report->reason, sizeof(report->reason), "%s%s%s", report->paused,
                    note[0] ? ": " : "", note);
    } else if (!report->reason[0]) {
        text_copy(report->reason, sizeof(report->reason), note);
    }
}

void compose_report(const struct knowledge *knowledge, struct report *report)
{
    if (knowledge->absence) {
        memset(report, 0, sizeof(*report));
        text_copy(report->paused, sizeof(report->paused), "the device is not there");
        merge(&report->findings, access_unreadable(knowledge->device, knowledge->absence));
    } else {
        *report = *knowledge->timing;
        gather_findings(knowledge, &report->findings);
        describe_members(knowledge, report);
        describe_spares(&knowledge->kernel->slots, report);
        describe_condition(knowledge, report);
    }
    keep_untested(knowledge, &report->findings);
    report->status = findings_status(&report->findings, report->status);
}

void compose_unwatched(const char *reason, struct report *report)
{
    memset(report, 0, sizeof(*report));
    report->status = STATUS_UNKNOWN;
    text_copy(report->reason, sizeof(report->reason), reason);
    text_copy(report->paused, sizeof(report->paused), reason);
}
