#include "probes/report/failing.h"

#include <inttypes.h>

#include "probes/report/bays.h"
#include "probes/report/drive_words.h"

/* The wait for the next poll, and for the collection that makes it. */
#define SMART_WITHIN_SECONDS (SMART_EVERY_SECONDS + 2 * CONTROLLER_EVERY_SECONDS)

static const char *subject_text(const struct listed_drive *listed, char text[FINDING_TEXT_SIZE])
{
    char marks[FINDING_TEXT_SIZE];
    return text_format(text, FINDING_TEXT_SIZE, "The %s %s%s%s",
                       listed->role == AS_SPARE ? "spare" : "drive", listed->drive.name,
                       listed->drive.name[0] ? " " : "", bay_text(&listed->drive, marks));
}

static void advise(const struct listed_drive *listed, struct finding *finding)
{
    bay_locate(listed, finding);
    ADVICE(finding, listed->role == AS_MEMBER
                        ? "Replace it soon, while the array has all its other members. Where a "
                          "spare can take over first, no redundancy is lost meanwhile."
                        : "Replace it.");
    finding->acceptable = true;
}

static void describe_reported(const struct knowledge *knowledge,
                              const struct observation *observation, struct finding *finding)
{
    const struct listed_drive *listed = observation->detail;
    char text[FINDING_TEXT_SIZE];
    (void)knowledge;
    subject_text(listed, text);
    if (listed->reported->failing)
        SUMMARY(finding, "%s is expected to fail, says the controller.", text);
    else
        SUMMARY(finding, "%s has had %" PRIu32 " new media error%s, says the controller.", text,
                listed->new_media_errors, listed->new_media_errors == 1 ? "" : "s");
    advise(listed, finding);
}

static void describe_smart(const struct knowledge *knowledge, const struct observation *observation,
                           struct finding *finding)
{
    const struct listed_drive *listed = observation->detail;
    const struct vendor_smart *smart = listed->smart;
    char text[FINDING_TEXT_SIZE];
    (void)knowledge;
    subject_text(listed, text);
    if (smart->health == SMART_FAILING)
        SUMMARY(finding, "%s fails its SMART check: %s%s%s%s.", text,
                vendor_smart_cause_text(smart->cause), smart->detail[0] ? " (" : "", smart->detail,
                smart->detail[0] ? ")" : "");
    else
        SUMMARY(finding, "%s has %" PRIu32 " new bad sector%s, says SMART.", text,
                listed->new_bad_sectors, listed->new_bad_sectors == 1 ? "" : "s");
    advise(listed, finding);
}

static enum presence by_controller(const struct listed_drive *listed, int64_t now)
{
    const struct vendor_drive *reported = listed->reported;
    if (!reported || !report_is_recent(reported->controller->time, now, CONTROLLER_VALID_SECONDS))
        return PRESENCE_UNKNOWN;
    if (reported->failing || listed->new_media_errors)
        return PRESENCE_PRESENT;
    return reported->controller->incomplete[0] ? PRESENCE_UNKNOWN : PRESENCE_ABSENT;
}

static bool has_verdict(const struct vendor_smart *smart)
{
    return smart && (smart->health == SMART_PASSED || smart->health == SMART_FAILING);
}

/* A drive at rest is not polled, and does not change either, so its last word stands. */
static enum presence by_smart(const struct listed_drive *listed, int64_t now)
{
    (void)now;
    if (!has_verdict(listed->smart))
        return PRESENCE_UNKNOWN;
    return listed->smart->health == SMART_FAILING || listed->new_bad_sectors ? PRESENCE_PRESENT
                                                                             : PRESENCE_ABSENT;
}

/* A drive that has failed is no longer about to, and has not recovered either. */
static void observe_drives(const struct knowledge *knowledge,
                           enum presence (*judge)(const struct listed_drive *listed, int64_t now),
                           describe_fn *describe, struct observations *list)
{
    const struct inventory *inventory = knowledge->inventory;
    if (!inventory)
        return;
    if (inventory->complete)
        observe_absent(list, KIND_BIT(DRIVE_FAILING));
    for (const struct listed_drive *each = inventory->drives;
         each < inventory->drives + inventory->count; each++) {
        bool dead = each->state == MEMBER_FAILED || each->state == MEMBER_MISSING;
        enum presence presence = dead ? PRESENCE_UNKNOWN : judge(each, knowledge->now);
        if (presence == PRESENCE_ABSENT || !drive_has_marks(&each->drive) ||
            (each->role == AS_BYSTANDER && !inventory->speaks_for_controller))
            continue;
        struct observation *made =
            presence == PRESENCE_PRESENT
                ? observe_present(list, FINDING_DRIVE_FAILING, each->slot, describe)
                : observe_unknown(list, FINDING_DRIVE_FAILING, 0);
        made->detail = each;
        observation_add_drive(made, &each->drive);
    }
}

void failing_observe_controller(const struct knowledge *knowledge, struct observations *list)
{
    observe_drives(knowledge, by_controller, describe_reported, list);
}

void failing_observe_smart(const struct knowledge *knowledge, struct observations *list)
{
    observe_drives(knowledge, by_smart, describe_smart, list);
}

static unsigned count_heard(const struct inventory *inventory, int64_t now)
{
    unsigned heard = 0;
    for (unsigned i = 0; i < inventory->member_count; i++) {
        const struct vendor_smart *smart = inventory->drives[i].smart;
        heard += has_verdict(smart) && report_is_recent(smart->time, now, SMART_VALID_SECONDS);
    }
    return heard;
}

bool failing_hears_smart(const struct inventory *inventory, int64_t now)
{
    return count_heard(inventory, now) > 0;
}

void failing_cover_smart(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    const struct inventory *inventory = knowledge->inventory;
    struct coverage *failing = &coverage[COVER_DRIVE_FAILING];
    unsigned serving = 0;
    for (unsigned i = 0; inventory && i < inventory->member_count; i++)
        serving += inventory->drives[i].state >= MEMBER_REBUILDING;
    if (serving && count_heard(inventory, knowledge->now) >= serving)
        coverage_add(failing, EVIDENCE_SMART, SMART_WITHIN_SECONDS);
    else if (!serving && !knowledge->facts->members_shown)
        coverage_lack(failing, "Its drives are hidden, so their SMART data is not read.");
    else if (inventory && inventory->report && inventory->report->smart_count)
        coverage_lack(failing, "Not every drive has recent SMART data. A drive is not asked while "
                               "it rests; see shearctl controllers.");
    else
        coverage_lack(failing,
                      "SMART is not read: install smartmontools, and let the collector run.");
}
