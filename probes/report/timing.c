#include "probes/report/timing.h"

#include "probes/report/faults.h"
#include "probes/util/text.h"

static const char *const obstacle_texts[OBSTACLE_COUNT] = {
    [OBSTACLE_NONE] = "",
    [OBSTACLE_TOO_SMALL] =
        "The device is too small to time: drives answer from what they have read ahead.",
    [OBSTACLE_UNWRITTEN] = "Reads return zeros at once, as from thin or unwritten space, so no "
                           "drive has to work for them.",
    [OBSTACLE_CACHED] = "Most reads return without a seek, as from a cache in front of the disks.",
    [OBSTACLE_NO_QUEUE] = "Reads return without a seek, and large ones do not queue measurably: a "
                          "cache, very fast flash, or a host too noisy to time microseconds.",
    [OBSTACLE_SATURATED] =
        "Other traffic saturates the array and would drown the signal, so probing has backed off.",
    [OBSTACLE_JOINED] =
        "Reads far apart overlap and reads close together queue, as on disks joined end to end.",
    [OBSTACLE_NO_PATTERN] = "Reads do not queue in any regular pattern, as when a pool or a SAN "
                            "spreads its blocks freely.",
    [OBSTACLE_UNCONFIRMED] = "Reads queue in a pattern, but no layout held up when it was checked.",
    [OBSTACLE_NO_MEMBERS] = "Timing does not apply to this array. Its status is the kernel's.",
    [OBSTACLE_DOUBTED] = "Reads do not queue where the geometry says that they should, and no "
                         "other geometry has been found yet.",
    [OBSTACLE_UNSETTLED] = "A member may be gone or share a disk, but reads scatter too much to "
                           "confirm or dismiss that.",
    [OBSTACLE_UNBALANCED] = "Reads reach only one leg of each mirror: either the controller does "
                            "not balance them, or the other legs are gone.",
    [OBSTACLE_ONE_DISK] = "The volume reads like one disk, and so does a mirror that has lost a "
                          "leg. Declare its level and its number of disks.",
};

const char *report_obstacle_text(enum obstacle obstacle)
{
    return obstacle_texts[obstacle];
}

static const char *paused_text(const struct watch_view *view)
{
    static const char *const rests[] = {
        [REST_NONE] = "",
        [REST_UNTIL_USED] = "the array is idle, and its drives are left to rest",
        [REST_HOURLY] =
            "the array is idle, and its drives are left to rest but for one look an hour",
        [REST_DAILY] =
            "the array is idle, and its drives are left to spin down but for one look a day",
    };
    return view->backed_off ? obstacle_texts[OBSTACLE_SATURATED] : rests[view->rest];
}

static void report_members(const struct watch_view *view, struct report *report)
{
    const struct facts *facts = view->facts;
    unsigned disks = facts->group           ? facts->geometry.disks
                     : view->geometry.count ? view->geometry.candidates[0].disks
                                            : 0;
    report->member_count = MIN(disks, MAX_SLOTS);
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_report *member = &report->members[slot];
        text_copy(member->name, sizeof(member->name), facts->members[slot].name);
        member->latency_seconds = view->latency_seconds[slot];
        member->baseline_seconds = view->working ? view->working->members[slot].seconds : 0;
    }
}

void report_from_watch(const struct watch *watch, struct report *report)
{
    struct watch_view view;
    watch_view(watch, &view);
    *report = (struct report){.geometry = view.geometry,
                              .latest = *view.profile,
                              .stale = view.stale,
                              .reads = view.reads,
                              .rounds = view.rounds};
    if (view.saved)
        report->baseline = view.saved->profile;
    faults_to_findings(&view, &report->findings);
    report_members(&view, report);
    text_copy(report->reason, sizeof(report->reason), obstacle_texts[view.obstacle]);
    if (view.obstacle == OBSTACLE_SATURATED && !view.facts->geometry_given)
        text_add_sentence(report->reason, sizeof(report->reason),
                          "If this host is not the cause, look for a patrol read or another host.");
    text_copy(report->paused, sizeof(report->paused), paused_text(&view));

    enum status status = view.learned ? STATUS_OK : STATUS_LEARNING;
    if (view.obstacle)
        status = view.facts->geometry_given ? STATUS_OK : STATUS_UNKNOWN;
    report->status = findings_status(&report->findings, status);
}

void report_restore_watch(struct watch *watch, const struct findings *open)
{
    struct faults faults;
    struct read_errors errors;
    if (!open)
        return;
    faults_from_findings(open, &faults, &errors);
    watch_restore_faults(watch, &faults, &errors);
}
