#include "daemon/alert/consent.h"

#include <stdlib.h>
#include <string.h>

#include "probes/report/observation.h"

/* A member's ratio wanders by a tenth or so from round to round. */
#define WORSE_RATIO 1.5f

static bool is_called(const struct drive *drive, const char *name)
{
    return strcmp(name, drive->name) == 0 || strcmp(name, drive->serial) == 0 ||
           strcmp(name, drive->wwn) == 0 || strcmp(name, drive->bay) == 0;
}

bool consent_is_meant(const struct order *order, const struct finding *finding)
{
    const char *name = order->drive + (text_starts(order->drive, "/dev/") ? strlen("/dev/") : 0);
    bool has_slot = order->slot == ANY_SLOT, has_drive = !order->drive[0];
    for (unsigned i = 0; i < finding->slot_count; i++) {
        has_slot |= finding->slots[i] == order->slot;
        has_drive |= name[0] && strcmp(name, finding->members[i]) == 0;
    }
    for (unsigned i = 0; i < finding->drive_count; i++)
        has_drive |= name[0] && is_called(&finding->drives[i], name);
    return has_slot && has_drive && (order->kind == ANY_KIND || order->kind == finding->kind);
}

/* A critical fault is for mending, unless its advice says that it may be intended. An order for the
 * whole array takes in only what a new baseline would not end. */
bool consent_is_allowed(const struct order *order, const struct finding *finding)
{
    const unsigned beyond_baseline = KIND_BIT(DRIVE_FAILING) | KIND_BIT(DRIVE_FAILED) |
                                     KIND_BIT(SPARE_FAILED) | KIND_BIT(WRITE_CACHE_OFF) |
                                     KIND_BIT(CONTROLLER_PROBLEM) | KIND_BIT(DATA_ERRORS);
    if (order_is_narrow(order))
        return finding->acceptable || finding->severity < STATUS_CRITICAL;
    return finding->acceptable && beyond_baseline & 1u << finding->kind;
}

static uint64_t errors_of(const struct finding *finding, const struct report *report)
{
    uint64_t sum = 0;
    FOR_EACH_SLOT (slot, finding_slot_set(finding))
        sum +=
            (uint64_t)report->members[slot].errors.errors + report->members[slot].errors.bad_blocks;
    return sum;
}

/* Of the slowest of these members to the mean of the others, in recent rounds; 0 if not known. A
 * claim keeps the ratio with which it opened, so it would not show a drive that goes on slowing. */
static float latency_ratio(uint64_t slots, const struct report *report)
{
    double slowest = 0, sum = 0, count = 0;
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        double seconds = report->members[slot].latency_seconds;
        if (slots & SLOT_BIT(slot)) {
            slowest = MAX(slowest, seconds);
        } else if (seconds > 0) {
            sum += seconds;
            count++;
        }
    }
    return sum > 0 ? (float)(slowest * count / sum) : 0;
}

struct extent consent_extent(const struct finding *finding, const struct report *report)
{
    struct extent extent = {.severity = finding->severity,
                            .slots = finding_slot_set(finding),
                            .drives = finding->drive_count};
    for (unsigned i = 0; i < finding->claim_count; i++)
        extent.ratio = MAX(extent.ratio, finding->claims[i].ratio);
    if (finding->kind == FINDING_SLOW_DISK || finding->kind == FINDING_HETEROGENEOUS)
        extent.ratio = MAX(extent.ratio, latency_ratio(extent.slots, report));
    else if (finding->kind == FINDING_MEMBER_ERRORS || finding->kind == FINDING_DRIVE_FAILING)
        extent.errors = errors_of(finding, report);
    else if (finding->kind == FINDING_INCONSISTENT)
        extent.errors = report->last_scrub.mismatches;
    return extent;
}

bool consent_is_outgrown(const struct consent *consent, const struct finding *finding,
                         const struct report *report)
{
    struct extent then = consent->extent, now = consent_extent(finding, report);
    return now.severity > then.severity || (then.slots && now.slots & ~then.slots) ||
           (then.drives && now.drives > then.drives) || now.errors > then.errors ||
           (then.ratio > 0 && now.ratio > 1 && now.ratio > WORSE_RATIO * then.ratio);
}

static void list(const struct open_finding *open, struct accepted *accepted)
{
    const struct finding *finding = &open->finding;
    *accepted = (struct accepted){
        .kind = finding->kind, .slots = finding_slot_set(finding), .time = open->consent.time};
    if (finding->drive_count)
        accepted->drive = finding->drives[0];
    text_copy(accepted->note, sizeof(accepted->note), open->consent.note);
    text_copy(accepted->summary, sizeof(accepted->summary), finding->summary);
}

void consent_apply(const struct record *record, struct report *report, struct decisions *decisions)
{
    struct findings *findings = &report->findings;
    findings->count = decisions->accepted_count = 0;
    for (unsigned i = 0; i < record->open_count; i++) {
        if (record->open[i].consent.time)
            list(&record->open[i], &decisions->accepted[decisions->accepted_count++]);
        else
            findings->items[findings->count++] = record->open[i].finding;
    }
    report->status = findings_status(findings, report->status_without_findings);
    if (record->change)
        decisions->accepted[decisions->accepted_count++] = record->change->accepted;
}

bool consent_note_change(struct record *record, const char *note, int64_t now)
{
    struct baseline_change *change = calloc(1, sizeof(*change));
    if (!change)
        return false;
    change->accepted = (struct accepted){.kind = ANY_KIND, .time = now};
    change->former_baseline = json_incref(record->baseline);
    change->former_misalignments = record->accepted.misalignments;
    text_copy(change->accepted.note, sizeof(change->accepted.note), note);
    SUMMARY(&change->accepted, "Its timing became its baseline.");
    for (const struct open_finding *open = record->open; open < record->open + record->open_count;
         open++)
        if (open->finding.acceptable && !open->consent.time)
            SUMMARY(&change->accepted, "%s", open->finding.summary);
    record_drop_change(record);
    record->change = change;
    return true;
}

void consent_undo_change(struct record *record)
{
    json_decref(record->baseline);
    record->baseline = json_incref(record->change->former_baseline);
    record->accepted.misalignments = record->change->former_misalignments;
    for (unsigned i = 0; i < record->open_count; i++)
        record->open[i].accepted = false;
    record_drop_change(record);
}
