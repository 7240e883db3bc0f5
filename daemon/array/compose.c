#include "daemon/array/compose.h"

#include <errno.h>
#include <string.h>

#include "probes/report/merge.h"
#include "probes/util/text.h"

static void add_unreadable(struct findings *findings, const char *device, int error)
{
    bool gone = error == -ENOENT || error == -ENODEV || error == -ENXIO || error == -ENOTDIR;
    struct finding finding = {
        .kind = gone ? FINDING_MISSING : FINDING_IO_ERROR,
        .severity = STATUS_CRITICAL,
        .evidence = EVIDENCE_KERNEL,
    };
    const char *advice = "Check the device named in the configuration, and the kernel's log.";
    if (gone)
        advice = "Assemble the array or check its cabling. If it is gone for good, take its "
                 "section out of the configuration and reload.";
    else if (error == -EACCES || error == -EPERM)
        advice = "Let sheard read the device: run it as the service does, in the disk group.";
    text_format(finding.summary, sizeof(finding.summary), "%.300s %s: %s.", device,
                gone ? "is not there" : "cannot be read", host_error_text(error));
    text_copy(finding.advice, sizeof(finding.advice), advice);
    findings_merge(findings, &finding);
}

static void add_stalled(struct findings *findings, const struct knowledge *knowledge)
{
    struct finding finding = {
        .kind = FINDING_STALLED, .severity = STATUS_CRITICAL, .evidence = EVIDENCE_TIMING};
    char slots[256];
    FOR_EACH_SLOT (slot, knowledge->late_slots)
        finding_add_slot(&finding, slot, knowledge->kernel->facts.members[slot].name);
    text_format(finding.summary, sizeof(finding.summary),
                "A read of %s%.300s has had no answer for more than %d seconds.",
                finding.slot_count ? "slot " : "",
                finding.slot_count ? finding_slots_text(&finding, "and", slots, sizeof(slots))
                                   : knowledge->device,
                STALL_SECONDS);
    text_copy(finding.advice, sizeof(finding.advice),
              "A drive, cable or controller hangs, and other programs will be waiting too. Look "
              "for timeouts and resets in the kernel's log.");
    findings_merge(findings, &finding);
}

static void add_all(struct findings *findings, const struct findings *more)
{
    for (unsigned i = 0; i < more->count; i++)
        findings_merge(findings, &more->items[i]);
}

static void add_present(const struct knowledge *knowledge, struct findings *findings)
{
    const struct outcome *timing = knowledge->timing;
    const struct finding *misaligned = &timing->survey.misaligned;
    add_all(findings, &knowledge->kernel->findings);
    add_all(findings, &timing->report.findings);
    if (knowledge->stalled)
        add_stalled(findings, knowledge);
    if (timing->error && !knowledge->kernel->paused[0])
        add_unreadable(findings, knowledge->device, timing->error);
    if (misaligned->evidence &&
        strcmp(misaligned->summary, knowledge->record->accepted_misalignment) != 0)
        findings_merge(findings, misaligned);
    drives_annotate(knowledge->drives, findings);
}

/* Whether nothing has yet had the chance to confirm or refute a finding from before. It then stays
 * open, so that a restart or a stopped array gives neither a false all-clear nor a second alarm. */
static bool is_untested(const struct knowledge *knowledge, const struct finding *finding)
{
    if (knowledge->absence)
        return finding->kind != FINDING_MISSING && finding->kind != FINDING_IO_ERROR &&
               finding->kind != FINDING_STALLED;
    if (finding->kind == FINDING_DEGRADED && finding->evidence & EVIDENCE_KERNEL)
        return knowledge->uninspected || !knowledge->kernel->vouched;
    if (finding->kind == FINDING_MISALIGNED)
        return !knowledge->timing->surveyed;
    bool unreadable = finding->kind == FINDING_IO_ERROR && !finding->slot_count;
    return (finding->kind == FINDING_STALLED || unreadable) && !knowledge->timing->settled;
}

static void keep_untested(const struct knowledge *knowledge, struct findings *findings)
{
    for (unsigned i = 0; i < knowledge->record->open_count; i++) {
        const struct finding *finding = &knowledge->record->open[i].finding;
        if (is_untested(knowledge, finding) && !findings_find(findings, finding))
            findings_merge(findings, finding);
    }
}

/* The kernel's geometry and names are shown from the start, and stay current through a pause. */
static void describe_members(const struct knowledge *knowledge, struct report *report)
{
    const struct facts *facts = &knowledge->kernel->facts;
    if (facts->from_kernel && facts->geometry.level != LEVEL_UNKNOWN &&
        (!report->geometry.count || knowledge->kernel->paused[0])) {
        report->geometry =
            (struct estimate){.source = SOURCE_KERNEL, .count = 1, .candidates = {facts->geometry}};
        report->member_count = facts->geometry.disks <= MAX_SLOTS ? facts->geometry.disks : 0;
    }
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        const char *name = facts->members[slot].name;
        name = name[0] ? name : knowledge->drives->slot[slot].name;
        if (name[0])
            text_copy(report->members[slot].name, MEMBER_NAME_SIZE, name);
    }
}

static void describe_pause(const struct knowledge *knowledge, struct report *report)
{
    const struct host_state *kernel = knowledge->kernel;
    if (kernel->paused[0])
        text_copy(report->paused, sizeof(report->paused), kernel->paused);
    if (kernel->paused[0] && !kernel->vouched) {
        report->status = STATUS_UNKNOWN;
        text_format(report->reason, sizeof(report->reason), "%s%s%s", kernel->paused,
                    kernel->note[0] ? ": " : "", kernel->note);
    } else if (!report->reason[0]) {
        text_copy(report->reason, sizeof(report->reason), kernel->note);
    }
    report->stale |= knowledge->stalled;
}

void compose_report(const struct knowledge *knowledge, struct report *report)
{
    if (knowledge->absence) {
        memset(report, 0, sizeof(*report));
        text_copy(report->paused, sizeof(report->paused), "the device is not there");
        add_unreadable(&report->findings, knowledge->device, knowledge->absence);
    } else {
        *report = knowledge->timing->report;
        report->findings.count = 0;
        add_present(knowledge, &report->findings);
        describe_members(knowledge, report);
        describe_pause(knowledge, report);
    }
    keep_untested(knowledge, &report->findings);
    report->status = findings_status(&report->findings, report->status);
}

void compose_timing_findings(const struct record *record, struct findings *findings)
{
    findings->count = 0;
    for (unsigned i = 0; i < record->open_count; i++) {
        const struct finding *finding = &record->open[i].finding;
        if (finding->evidence & EVIDENCE_TIMING && finding->kind != FINDING_STALLED) {
            findings->items[findings->count] = *finding;
            findings->items[findings->count++].evidence = EVIDENCE_TIMING;
        }
    }
}
