#include "probes/report/compose.h"

#include <string.h>

#include "probes/report/bays.h"
#include "probes/report/drive_words.h"
#include "probes/report/kernel.h"
#include "probes/report/sources.h"
#include "probes/report/timing.h"

#define STARVED_TEXT "sheard is short of memory, threads or file descriptors"

/* The kernel's geometry and names are shown from the start, and never wait for a round to end. */
static void describe_members(const struct knowledge *knowledge, struct report *report)
{
    const struct topology_state *kernel = knowledge->kernel;
    const struct facts *facts = knowledge->facts;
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

static bool losses_are_reported(const struct report *report)
{
    return report->coverage[COVER_DEGRADED].by & ~(unsigned)EVIDENCE_TIMING;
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
    if (knowledge->starved)
        text_copy(report->paused, sizeof(report->paused), STARVED_TEXT);
    else if (knowledge->untimed && knowledge->name)
        text_copy(report->paused, sizeof(report->paused), knowledge->untimed);
    if (knowledge->starved || knowledge->untimed) {
        report->status = STATUS_UNKNOWN;
        text_copy(report->reason, sizeof(report->reason), knowledge->untimed ?: STARVED_TEXT);
    }
    report->untimed = kernel->pause.cause || report->reason[0];
    if (kernel->pause.cause)
        kernel_pause_text(kernel, report->paused);
    if (kernel->pause.cause && !losses_are_reported(report)) {
        report->status = STATUS_UNKNOWN;
        text_format(report->reason, sizeof(report->reason), "%s%s%s", report->paused,
                    note[0] ? ": " : "", note);
    } else if (note[0]) {
        text_add_sentence(report->reason, sizeof(report->reason), "%s", note);
    }
}

/* Where timing cannot tell, another source's word will do. Nothing less is ever ok. */
static void settle_status(struct report *report)
{
    const struct coverage *losses = &report->coverage[COVER_DEGRADED];
    if (report->status == STATUS_UNKNOWN && losses_are_reported(report))
        report->status = STATUS_OK;
    if (report->status == STATUS_OK && losses->by == EVIDENCE_CONTROLLER && report->untimed)
        text_add_sentence(report->reason, sizeof(report->reason),
                          "Its status rests on the controller's word alone.");
    if (report->status == STATUS_OK && !losses->by) {
        report->status = STATUS_UNKNOWN;
        text_add_sentence(report->reason, sizeof(report->reason), "%s", losses->reason);
    }
}

static void describe_absence(const struct knowledge *knowledge, struct report *report)
{
    report->status = STATUS_UNKNOWN;
    text_copy(report->paused, sizeof(report->paused), "the device is not there");
    if (knowledge->discovered && !knowledge->overdue)
        text_copy(report->reason, sizeof(report->reason), "it is known, and has yet to appear");
}

void compose_report(const struct knowledge *knowledge, struct report *report)
{
    memset(report, 0, sizeof(*report));
    sources_find(knowledge, ALL_OBSERVERS, &report->findings);
    sources_cover(knowledge, report->coverage);
    if (knowledge->absence) {
        describe_absence(knowledge, report);
    } else {
        if (knowledge->timing)
            timing_describe(knowledge, report);
        describe_members(knowledge, report);
        describe_spares(&knowledge->kernel->slots, report);
        describe_condition(knowledge, report);
        if (!knowledge->starved)
            settle_status(report);
    }
    bays_describe(knowledge, report);
    report->status_without_findings = report->status;
    report->status = findings_status(&report->findings, report->status);
}

void compose_unread(struct report *report)
{
    report->stale = true;
    report->status_without_findings = STATUS_UNKNOWN;
    report->status = findings_status(&report->findings, STATUS_UNKNOWN);
    text_copy(report->reason, sizeof(report->reason), STARVED_TEXT);
}

void compose_unwatched(const char *reason, struct report *report)
{
    memset(report, 0, sizeof(*report));
    report->status = report->status_without_findings = STATUS_UNKNOWN;
    text_copy(report->reason, sizeof(report->reason), reason);
    text_copy(report->paused, sizeof(report->paused), reason);
    for (enum covered covered = 0; covered < COVER_COUNT; covered++)
        coverage_lack(&report->coverage[covered], "The array is not watched.");
}
