#include "probes/report/timing.h"

#include <math.h>
#include <string.h>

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

/* NOLINTBEGIN(bugprone-suspicious-missing-comma): long sentences */
static const char *const gap_texts[GAP_COUNT] = {
    [GAP_LEARNING] = "Timing is still learning the array.",
    [GAP_NOISE] =
        "Reads scatter too much just now to show it. A lighter load or a quieter host would help.",
    [GAP_KERNEL_KNOWS] =
        "Timing leaves lost members to the kernel, which reports none for this array.",
    [GAP_NO_PEERS] = "There is no other drive of its kind to compare with.",
    [GAP_SLOW_RATIO] =
        "By the configuration, a drive that is twice as slow does not count as slow.",
    [GAP_MIRROR_IN_USE] = "Two legs of a mirror on one drive show only while the array is idle.",
    [GAP_HIDDEN_FLASH] = "Behind a controller, two legs on one flash drive read like a lost leg, "
                         "and are reported as that.",
    [GAP_NO_CONTROLLER] = "The array has no controller with a write cache.",
    [GAP_FLASH_WRITES] =
        "Flash writes about as quickly without a cache. Only the controller's tool would tell.",
    [GAP_NO_COUNTERS] = "The device keeps no I/O counters. Set queue/iostats to 1, or install the "
                        "controller's tool.",
    [GAP_HEAVY_WRITES] = "The load is heavy enough to fill a cache, which slows writes just as "
                         "much. Only the controller's tool would tell.",
    [GAP_NO_CACHE_SEEN] =
        "No write has been seen to come back from a cache, so there is none to miss.",
};
/* NOLINTEND(bugprone-suspicious-missing-comma) */

const char *report_obstacle_text(enum obstacle obstacle)
{
    return obstacle_texts[obstacle];
}

static const char *paused_text(const struct timing *timing)
{
    static const char *const rests[] = {
        [REST_NONE] = "",
        [REST_UNTIL_USED] = "the array is idle, and its drives are left to rest",
        [REST_HOURLY] =
            "the array is idle, and its drives are left to rest but for one look an hour",
        [REST_DAILY] =
            "the array is idle, and its drives are left to spin down but for one look a day",
    };
    return timing->backed_off ? obstacle_texts[OBSTACLE_SATURATED] : rests[timing->rest];
}

void timing_from_watch(const struct watch *watch, struct timing *timing)
{
    struct watch_view view;
    watch_view(watch, &view);
    *timing = (struct timing){.started = true,
                              .faults = *view.faults,
                              .errors = *view.errors,
                              .suspects = view.suspects,
                              .obstacle = view.obstacle,
                              .learned = view.learned,
                              .backed_off = view.backed_off,
                              .stale = view.stale,
                              .rest = view.rest,
                              .progress = view.progress,
                              .geometry = view.geometry,
                              .has_baseline = view.saved,
                              .latest = *view.profile,
                              .reads = view.reads,
                              .rounds = view.rounds};
    memcpy(timing->sights, view.sights, sizeof(view.sights));
    memcpy(timing->legs, view.legs, sizeof(view.legs));
    memcpy(timing->latency_seconds, view.latency_seconds, sizeof(view.latency_seconds));
    if (view.saved) {
        timing->baseline = view.saved->profile;
        timing->baseline_geometry = view.saved->geometry.candidates[0];
    }
    for (unsigned slot = 0; slot < MAX_SLOTS && view.working; slot++)
        timing->baseline_seconds[slot] = view.working->members[slot].seconds;
}

static void describe_members(const struct facts *facts, const struct timing *timing,
                             struct report *report)
{
    unsigned disks = facts->group             ? facts->geometry.disks
                     : timing->geometry.count ? timing->geometry.candidates[0].disks
                                              : 0;
    report->member_count = MIN(disks, MAX_SLOTS);
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        struct member_report *member = &report->members[slot];
        text_copy(member->name, sizeof(member->name), facts->members[slot].name);
        member->latency_seconds = timing->latency_seconds[slot];
        member->baseline_seconds = timing->baseline_seconds[slot];
    }
}

void timing_describe(const struct knowledge *knowledge, struct report *report)
{
    const struct timing *timing = knowledge->timing;
    report->geometry = timing->geometry;
    report->latest = timing->latest;
    report->baseline = timing->baseline;
    report->stale = timing->stale;
    report->reads = timing->reads;
    report->rounds = timing->rounds;
    describe_members(knowledge->facts, timing, report);
    text_copy(report->reason, sizeof(report->reason), obstacle_texts[timing->obstacle]);
    if (timing->obstacle == OBSTACLE_SATURATED && !knowledge->facts->members_shown)
        text_add_sentence(report->reason, sizeof(report->reason),
                          "If this host is not the cause, look for a patrol read or another host.");
    text_copy(report->paused, sizeof(report->paused), paused_text(timing));
    report->status = timing->obstacle  ? STATUS_UNKNOWN
                     : timing->learned ? STATUS_OK
                                       : STATUS_LEARNING;
}

/* NULL if timing would see it. */
static const char *lack_of(const struct timing *timing, unsigned sight)
{
    /* The counters need neither a geometry nor a round. */
    bool needs_reads = sight != SIGHT_WRITE_THROUGH;
    if (needs_reads && timing->obstacle)
        return obstacle_texts[timing->obstacle];
    if (!timing->started || (needs_reads && !timing->learned))
        return gap_texts[GAP_LEARNING];
    if (needs_reads && timing->rest == REST_UNTIL_USED)
        return "The drives rest until the array is used again. Set when_idle = auto for one look "
               "an hour.";
    return gap_texts[timing->sights[sight].gap];
}

void timing_cover(const struct knowledge *knowledge, struct coverage coverage[COVER_COUNT])
{
    const struct timing *timing = knowledge->timing;
    static const enum covered kinds[SIGHT_COUNT] = {[SIGHT_LOST] = COVER_DEGRADED,
                                                    [SIGHT_SLOW] = COVER_SLOW_DISK,
                                                    [SIGHT_SHARED] = COVER_SHARED_DISK,
                                                    [SIGHT_WRITE_THROUGH] = COVER_WRITE_CACHE_OFF};
    const char *stopped = knowledge->kernel->pause.cause  ? "Timing is paused."
                          : !timing || knowledge->untimed ? "Timing does not run."
                                                          : NULL;
    for (unsigned i = 0; i < SIGHT_COUNT; i++) {
        const char *lack = stopped ?: lack_of(timing, i);
        if (lack)
            coverage_lack(&coverage[kinds[i]], lack);
        else
            coverage_add(&coverage[kinds[i]], EVIDENCE_TIMING,
                         (uint32_t)fmin(ceil(timing->sights[i].within_seconds), UINT32_MAX));
    }
}
