#include "daemon/alert/outcome.h"

#include <string.h>

#include "probes/report/drive_words.h"

/* The record knows the kernel's members also while the report lists none. */
static struct member_report holder_of(const struct record *record, const struct report *report,
                                      unsigned slot)
{
    struct member_report member = report->members[slot];
    const struct known_member *known =
        slot < record->membership.count ? &record->membership.members[slot] : NULL;
    if (member.state != MEMBER_IN_SYNC && known && known->in_sync) {
        member = (struct member_report){.state = MEMBER_IN_SYNC, .drive = known->drive};
        text_copy(member.name, sizeof(member.name), known->name);
    }
    return member;
}

/* A controller's drives have no slots, but a new one in the old one's bay has taken its place. */
static void name_successors(const struct record *record, const struct report *report,
                            const struct finding *was, struct finding *now)
{
    char text[FINDING_TEXT_SIZE];
    FOR_EACH_SLOT (slot, finding_slot_set(was)) {
        struct member_report member = holder_of(record, report, slot);
        if (member.state < MEMBER_REBUILDING)
            continue;
        bool known = member.drive.name[0] || drive_has_marks(&member.drive);
        SUMMARY(now, "Slot %u is %son %s.", slot, member.state == MEMBER_IN_SYNC ? "in sync " : "",
                known ? drive_text(&member.drive, text) : member.name);
        if (known && !was->drive_count)
            finding_add_drive(now, &member.drive);
    }
    for (unsigned i = 0; i < report->unplaced_count; i++) {
        const struct member_report *member = &report->unplaced[i];
        for (unsigned j = 0; j < was->drive_count && member->state == MEMBER_IN_SYNC; j++)
            if (member->drive.bay[0] && strcmp(member->drive.bay, was->drives[j].bay) == 0)
                SUMMARY(now, "In sync: %s.", drive_text(&member->drive, text));
    }
}

static void tell_of_redundancy(const struct record *record, const struct report *report,
                               const struct finding *was, struct finding *now)
{
    bool reported = report->coverage[COVER_DEGRADED].by & ~(unsigned)EVIDENCE_TIMING;
    if (reported) {
        SUMMARY(now, "Redundancy is back.");
        name_successors(record, report, was, now);
    } else {
        SUMMARY(now, "Redundancy is back, by timing: every member serves its own reads again. "
                     "Timing cannot tell whether the drive came back or a spare took over.");
        ADVICE(now, "A failed drive may still need pulling, and a spare replacing: look at the "
                    "controller's list of drives.");
    }
}

static void list_open(const struct record *record, struct finding *now)
{
    char kinds[FINDING_TEXT_SIZE] = "";
    unsigned named = 0;
    for (unsigned i = 0; i < record->open_count; i++) {
        enum finding_kind kind = record->open[i].finding.kind;
        size_t used = strlen(kinds);
        if (record->open[i].consent.time || named & 1u << kind)
            continue;
        named |= 1u << kind;
        text_format(kinds + used, sizeof(kinds) - used, "%s%s", used ? ", " : "",
                    finding_kind_name(kind));
    }
    if (named)
        ADVICE(now, "Still open on this array: %s. See `shearctl status`.", kinds);
}

void outcome_write(const struct record *record, const struct report *report, const char *note,
                   struct event *event)
{
    const struct finding was = event->finding;
    struct finding *now = &event->finding;
    now->summary[0] = now->advice[0] = '\0';
    if (event->cause == CAUSE_FORGOTTEN)
        SUMMARY(now, "The array is no longer watched, so this may still hold.");
    else if (event->cause == CAUSE_ACCEPTED)
        SUMMARY(now, "Accepted, not mended%s%s.", note && note[0] ? ": " : "", note ?: "");
    else if (was.kind == FINDING_DEGRADED && report && !record_is_critical(record))
        tell_of_redundancy(record, report, &was, now);
    else if (event->cause == CAUSE_REPLACED && (was.slot_count || was.drive_count))
        SUMMARY(now, "The drive has been replaced or taken out.");
    else
        SUMMARY(now, "This has ended.");
    size_t used = strlen(now->summary);
    text_format(now->summary + used, sizeof(now->summary) - used, " It was: %s", was.summary);
    if (event->cause == CAUSE_FORGOTTEN) {
        ADVICE(now, "Check the array by other means, if it is still in use.");
        return;
    }
    list_open(record, now);
    if (!now->advice[0])
        ADVICE(now, "Nothing more needs to be done.");
}
