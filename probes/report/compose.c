#include "probes/report/compose.h"

#include <string.h>

#include "probes/report/access.h"
#include "probes/report/command.h"
#include "probes/report/condition.h"
#include "probes/report/drive_words.h"
#include "probes/report/kernel.h"
#include "probes/report/merge.h"
#include "probes/report/misaligned.h"
#include "probes/util/text.h"

#define STARVED_TEXT "sheard is short of memory, threads or file descriptors"

static void merge(struct findings *findings, struct finding finding)
{
    findings_merge(findings, &finding);
}

static void offer_acceptance(const char *array, struct findings *findings)
{
    for (unsigned i = 0; i < findings->count && array; i++)
        if (findings->items[i].acceptable)
            advise_command(&findings->items[i], "To live with it", "accept", array);
}

static void merge_away(const struct knowledge *knowledge, struct finding finding,
                       struct findings *findings)
{
    if (knowledge->discovered)
        advise_command(&finding, "If it is gone for good", "forget", knowledge->name);
    findings_merge(findings, &finding);
}

/* Until its first round, a restored watch lacks the facts that tell how grave a fault is. */
static struct finding with_known_severity(const struct knowledge *knowledge, struct finding finding)
{
    for (unsigned i = 0; i < knowledge->open_count && !knowledge->read_tried; i++)
        if (finding_same_fault(knowledge->open[i], &finding))
            finding.severity = knowledge->open[i]->severity;
    return finding;
}

static void gather_findings(const struct knowledge *knowledge, struct findings *findings)
{
    const struct findings *timed = &knowledge->timing->findings;
    const struct topology_state *kernel = knowledge->kernel;
    struct finding misaligned, errors;
    bool accepted = knowledge->accepted &&
                    misalignments_equal(&knowledge->alignment->faults, knowledge->accepted);
    kernel_findings(kernel, findings);
    if (kernel->unassembled && knowledge->overdue)
        merge_away(knowledge, condition_unassembled(kernel), findings);
    if (kernel->health_known && condition_member_errors(kernel, &knowledge->error_growth, &errors))
        findings_merge(findings, &errors);
    for (unsigned i = 0; i < timed->count; i++)
        merge(findings, with_known_severity(knowledge, timed->items[i]));
    if (knowledge->stalled)
        merge(findings, access_stalled(knowledge->device, &kernel->facts, knowledge->late_slots));
    if (knowledge->unreadable && !kernel->pause.cause)
        merge(findings, access_unreadable(knowledge->device, knowledge->unreadable));
    if (!accepted && misaligned_finding(knowledge->alignment, &misaligned))
        findings_merge(findings, &misaligned);
    findings_name_drives(knowledge->drives, &kernel->slots, findings);
    offer_acceptance(knowledge->name, findings);
}

static bool is_of_members(enum finding_kind kind)
{
    return kind == FINDING_DEGRADED || kind == FINDING_SHARED_DISK ||
           kind == FINDING_MEMBER_ERRORS || kind == FINDING_SPARE_FAILED ||
           kind == FINDING_INCONSISTENT;
}

static bool is_out_of_service(const struct slot_table *table, const struct finding *finding)
{
    for (unsigned i = 0; i < finding->slot_count; i++)
        if (finding->slots[i] >= table->count ||
            table->entries[finding->slots[i]].state == MEMBER_IN_SYNC)
            return false;
    return finding->slot_count > 0;
}

/* Whether nothing has yet had the chance to confirm or refute a finding from before. It then stays
 * open, so that a restart or a stopped array gives neither a false all-clear nor a second alarm. */
static bool is_untested(const struct knowledge *knowledge, const struct finding *finding)
{
    bool unreadable = finding->kind == FINDING_IO_ERROR && !finding->slot_count;
    if (knowledge->absence)
        return finding->kind != FINDING_MISSING && finding->kind != FINDING_STALLED && !unreadable;
    if (is_of_members(finding->kind) && finding->evidence & EVIDENCE_KERNEL)
        return !knowledge->kernel->health_known;
    /* A member that was ailing has not recovered by dying. */
    if ((finding->kind == FINDING_IO_ERROR || finding->kind == FINDING_SLOW_DISK) &&
        is_out_of_service(&knowledge->kernel->slots, finding))
        return true;
    if (finding->kind == FINDING_MISSING)
        return knowledge->kernel->unassembled && !knowledge->overdue;
    if (finding->kind == FINDING_FAILED)
        return !knowledge->kernel->health_known && !knowledge->read_tried;
    if (knowledge->starved && finding->evidence & EVIDENCE_TIMING)
        return true;
    if (finding->kind == FINDING_MISALIGNED)
        return !knowledge->alignment->checked;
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

/* The kernel's geometry and names are shown from the start, and never wait for a round to end. */
static void describe_members(const struct knowledge *knowledge, struct report *report)
{
    const struct topology_state *kernel = knowledge->kernel;
    const struct facts *facts = &kernel->facts;
    if (facts->geometry_given && (facts->group || facts->geometry.level != LEVEL_UNKNOWN) &&
        (!report->geometry.count || kernel->pause.cause ||
         !geometry_same_shape(report->geometry.candidates, &facts->geometry))) {
        report->geometry =
            (struct estimate){.source = SOURCE_KERNEL, .count = 1, .candidates = {facts->geometry}};
        report->member_count = facts->geometry.disks <= MAX_SLOTS ? facts->geometry.disks : 0;
    }
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_report *member = &report->members[slot];
        const char *name = facts->members[slot].name;
        member->drive = drive_of_slot(knowledge->drives, &kernel->slots, slot);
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
        *spare = (struct member_report){
            .state = device->state, .errors = device->errors, .drive = device->drive};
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
    if (knowledge->starved) {
        report->status = kernel->health_known ? STATUS_OK : STATUS_UNKNOWN;
        text_copy(report->reason, sizeof(report->reason), STARVED_TEXT);
        text_copy(report->paused, sizeof(report->paused), STARVED_TEXT);
    }
    report->untimed = kernel->pause.cause || report->reason[0];
    if (kernel->pause.cause)
        kernel_pause_text(kernel, report->paused);
    if (kernel->pause.cause && !kernel->health_known) {
        report->status = STATUS_UNKNOWN;
        text_format(report->reason, sizeof(report->reason), "%s%s%s", report->paused,
                    note[0] ? ": " : "", note);
    } else if (note[0]) {
        text_add_sentence(report->reason, sizeof(report->reason), "%s", note);
    }
}

static void describe_absence(const struct knowledge *knowledge, struct report *report)
{
    memset(report, 0, sizeof(*report));
    text_copy(report->paused, sizeof(report->paused), "the device is not there");
    if (!knowledge->discovered) {
        merge(&report->findings, access_unreadable(knowledge->device, knowledge->absence));
    } else if (knowledge->overdue) {
        merge_away(knowledge, access_vanished(knowledge->device), &report->findings);
    } else {
        report->status = STATUS_UNKNOWN;
        text_copy(report->reason, sizeof(report->reason), "it is known, and has yet to appear");
    }
}

void compose_report(const struct knowledge *knowledge, struct report *report)
{
    if (knowledge->absence) {
        describe_absence(knowledge, report);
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

void compose_unread(struct report *report)
{
    report->stale = true;
    report->status = findings_status(&report->findings, STATUS_UNKNOWN);
    text_copy(report->reason, sizeof(report->reason), STARVED_TEXT);
}

void compose_unwatched(const char *reason, struct report *report)
{
    memset(report, 0, sizeof(*report));
    report->status = STATUS_UNKNOWN;
    text_copy(report->reason, sizeof(report->reason), reason);
    text_copy(report->paused, sizeof(report->paused), reason);
}
