#include "tests/api/scenes.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "probes/util/text.h"

#define NOW 1797847599 /* 2026-12-21T10:06:39Z */
#define APART_SECONDS 0.016f
#define COLLIDING_SECONDS 0.04f

static struct snapshot *add_array(struct scene *scene, const char *name)
{
    struct snapshot *array = &scene->arrays[scene->array_count];
    text_copy(array->name, sizeof(array->name), name);
    snprintf(array->kernel_name, sizeof(array->kernel_name), "md%zu", scene->array_count);
    snprintf(array->device, sizeof(array->device), "/dev/md%zu", scene->array_count++);
    array->interval_seconds = 60;
    array->report.status = STATUS_LEARNING;
    return array;
}

static struct member_report member_on(unsigned disk)
{
    struct member_report member = {
        .state = MEMBER_IN_SYNC, .errors = {true, true}, .drive = {.model = "ST4000NM0035"}};
    struct drive *drive = &member.drive;
    snprintf(member.name, sizeof(member.name), "vd%c", (int)('a' + disk));
    text_copy(drive->name, sizeof(drive->name), member.name);
    snprintf(drive->serial, sizeof(drive->serial), "ZC10%04u", disk);
    snprintf(drive->wwn, sizeof(drive->wwn), "naa.5000c500a1b2%04u", disk);
    snprintf(drive->bay, sizeof(drive->bay), "Slot %02u", disk + 1);
    return member;
}

static struct snapshot *add_healthy(struct scene *scene, const char *name, unsigned disks)
{
    struct snapshot *array = add_array(scene, name);
    struct report *report = &array->report;
    array->last_round = NOW;
    report->status = STATUS_OK;
    report->reads = UINT64_C(5000000001);
    report->rounds = 21;
    report->geometry = (struct estimate){
        .source = SOURCE_KERNEL,
        .count = 1,
        .candidates = {{LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, disks, 64 * KIB}},
    };
    coverage_add(&report->coverage[COVER_DEGRADED], EVIDENCE_KERNEL | EVIDENCE_TIMING, 2);
    coverage_add(&report->coverage[COVER_SLOW_DISK], EVIDENCE_TIMING, 1150);
    coverage_add(&report->coverage[COVER_SHARED_DISK], EVIDENCE_TIMING, 0);
    coverage_lack(&report->coverage[COVER_DRIVE_FAILING], "Install perccli.");
    coverage_lack(&report->coverage[COVER_WRITE_CACHE_OFF], "Install perccli.");
    report->member_count = report->baseline.columns = disks;
    for (unsigned a = 0; a < disks; a++) {
        report->members[a] = member_on(a);
        report->members[a].latency_seconds = 0.0131;
        report->members[a].baseline_seconds = 0.0129;
        report->baseline.slots[a] = SLOT_BIT(a);
        for (unsigned b = 0; b < disks; b++)
            report->baseline.seconds[a][b] = a == b ? COLLIDING_SECONDS : APART_SECONDS;
    }
    report->latest = report->baseline;
    return array;
}

static struct finding *add_finding(struct snapshot *array, enum finding_kind kind, unsigned slot,
                                   const char *summary)
{
    struct report *report = &array->report;
    struct finding *finding = findings_add(&report->findings, kind, EVIDENCE_TIMING);
    finding_add_slot(finding, slot, report->members[slot].name);
    if (report->members[slot].drive.name[0])
        finding_add_drive(finding, &report->members[slot].drive);
    finding->since = NOW;
    text_copy(finding->summary, sizeof(finding->summary), summary);
    text_copy(finding->advice, sizeof(finding->advice), "Replace the disk.");
    report->status = findings_status(&report->findings, STATUS_OK);
    return finding;
}

static struct event *add_event(struct scene *scene, enum event_state state,
                               const struct snapshot *array)
{
    struct event *event = &scene->events[scene->event_count];
    *event = (struct event){.id = 200 - scene->event_count++, .time = NOW, .state = state};
    if (array) {
        text_copy(event->array, sizeof(event->array), array->name);
        event->finding = array->report.findings.items[0];
    }
    return event;
}

/* A round every step up to now. Each member drifts from its baseline to its present latency in the
 * last third of the time, and one that has none now stops there. */
static void add_history(struct scene *scene, const struct snapshot *array, int64_t rounds,
                        int64_t step_seconds)
{
    const struct report *report = &array->report;
    struct member_history *rows = &scene->rows[scene->row_count];
    scene->row_count += report->member_count;
    scene->histories[array - scene->arrays] = (struct array_history){
        .updated = NOW, .member_count = report->member_count, .members = rows};
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        const struct member_report *member = &report->members[slot];
        for (int64_t left = rounds - 1; left >= 0; left--) {
            double drift = fmax(0, 1 - 3 * (double)left / (double)rounds);
            double ripple = 1 + 0.02 * sin((double)left * (slot + 1));
            double seconds =
                member->baseline_seconds * (1 - drift) + member->latency_seconds * drift;
            if (drift == 0 || member->latency_seconds > 0)
                latency_history_add(&rows[slot].latency, NOW - left * step_seconds,
                                    seconds * ripple);
        }
    }
}

static const struct snapshot *add_degraded(struct scene *scene)
{
    struct snapshot *array = add_healthy(scene, "md0", 6);
    struct profile *latest = &array->report.latest;
    for (unsigned other = 0; other < 6; other++)
        latest->seconds[4][other] = latest->seconds[other][4] = COLLIDING_SECONDS;
    array->report.members[4].latency_seconds = 0;
    array->report.members[4].state = MEMBER_FAILED;
    add_finding(array, FINDING_DEGRADED, 4, "Slot 4 (vde) is gone.")->evidence |= EVIDENCE_KERNEL;
    return array;
}

static struct snapshot *add_hidden(struct scene *scene)
{
    struct snapshot *array = add_healthy(scene, "db", 4);
    struct report *report = &array->report;
    report->geometry.source = SOURCE_TIMING;
    report->geometry.count = 3;
    report->geometry.candidates[1] =
        (struct geometry){.level = LEVEL_RAID0, .disks = 4, .chunk_bytes = 64 * KIB};
    report->geometry.candidates[2] =
        (struct geometry){.level = LEVEL_RAID4, .disks = 5, .chunk_bytes = 64 * KIB};
    report->geometry.span_bytes = GIB;
    for (unsigned slot = 0; slot < 4; slot++)
        report->members[slot] =
            (struct member_report){.latency_seconds = 0.0131, .baseline_seconds = 0.0129};
    report->members[2].latency_seconds = 0.026;
    report->latest.seconds[0][1] = 0;
    for (unsigned column = 0; column < 4; column++)
        report->latest.slots[column] = report->baseline.slots[column] = SLOT_BIT((column + 1) % 4);
    add_finding(array, FINDING_SLOW_DISK, 2, "Slot 2 is slow.");
    return array;
}

static void build_mixed(struct scene *scene)
{
    scene->daemon = (struct daemon_status){
        .state_problem = "The state folder is full.", .config_problem = "", .alerts_pending = 2};
    add_event(scene, EVENT_TEST, NULL);
    add_event(scene, EVENT_REMINDER, add_degraded(scene));
    add_event(scene, EVENT_OPENED, add_hidden(scene));
    add_history(scene, &scene->arrays[0], 72, 3600);
    add_history(scene, &scene->arrays[1], 400, 86400);

    struct report *report = &add_healthy(scene, "scrubbing", 3)->report;
    text_copy(report->paused, sizeof(report->paused), "a scrub is running");
    report->stale = true;

    report = &add_array(scene, "ssd")->report;
    report->status = STATUS_UNKNOWN;
    text_copy(report->reason, sizeof(report->reason), "Reads never collide.");

    report = &add_array(scene, "new")->report;
    report->geometry = (struct estimate){.count = 1,
                                         .candidates = {{.disks = 2, .chunk_bytes = 4 * KIB}},
                                         .suspected = {3, {0, 1, 1}}};
}

/* What the kernel tells of: a rebuild, spares, a scrub's result, a pool and a read-only array. */
static void build_busy(struct scene *scene)
{
    struct snapshot *array = add_healthy(scene, "md0", 4);
    struct report *report = &array->report;
    report->members[1].state = MEMBER_REBUILDING;
    report->members[1].latency_seconds = 0;
    text_copy(report->members[1].name, MEMBER_NAME_SIZE, "dm-3");
    report->members[2].errors = (struct member_errors){true, true, 7, 16};
    report->spares[report->spare_count++] = member_on(4);
    report->spares[report->spare_count++] = member_on(5);
    report->spares[0].state = MEMBER_FAILED;
    report->activity =
        (struct activity){ACTION_REBUILD, ACTION_RUNNING, true, 0.425, 120 * MIB, 7500};
    report->last_scrub =
        (struct scrub){.ended = NOW - 86400, .mismatches_known = true, .mismatches = 128};
    add_finding(array, FINDING_DEGRADED, 1, "Slot 1 (dm-3) is being rebuilt.");
    add_event(scene, EVENT_CLOSED, array)->cause = CAUSE_ACCEPTED;
    add_event(scene, EVENT_OPENED, array);

    array = add_healthy(scene, "tank", 3);
    array->device[0] = array->kernel_name[0] = '\0';
    report = &array->report;
    report->geometry.candidates[0] = (struct geometry){.disks = 3};
    report->latest = report->baseline = (struct profile){0};
    report->activity = (struct activity){.action = ACTION_SCRUB_OR_RESYNC};
    add_history(scene, array, 20, 60);
    array->decisions.mutes[FINDING_SLOW_DISK] = (struct mute){NOW + 7200, "a backup runs"};

    report = &add_healthy(scene, "archive", 3)->report;
    report->read_only = READ_ONLY_YES;
    report->activity = (struct activity){ACTION_RESHAPE, ACTION_UNFINISHED, true, 0.9999, 0, 0};
    report->last_scrub = (struct scrub){.mismatches_known = true};
}

/* A drive as a controller tells of it, with no name of the kernel's. */
static struct member_report drive_in_bay(unsigned bay)
{
    struct member_report member = member_on(bay);
    member.name[0] = member.drive.name[0] = '\0';
    snprintf(member.drive.bay, sizeof(member.drive.bay), "252:%u", bay);
    return member;
}

/* What an admin at work meets: a controller's bays, a mute, acceptances, a drill, a broken hook. */
static void build_incident(struct scene *scene)
{
    struct snapshot *array = add_hidden(scene);
    struct report *report = &array->report;
    report->geometry.source = SOURCE_CONTROLLER;
    report->geometry.count = 1;
    for (; report->unplaced_count < 4; report->unplaced_count++)
        report->unplaced[report->unplaced_count] = drive_in_bay(report->unplaced_count);
    report->spares[report->spare_count++] = drive_in_bay(6);
    report->spares[report->spare_count++] = drive_in_bay(7);
    report->unplaced[1].state = MEMBER_FAILED;
    struct finding *finding = add_finding(array, FINDING_DEGRADED, 1, "Bay 252:1 has failed.");
    finding->slot_count = 0;
    finding->evidence = EVIDENCE_CONTROLLER;
    finding_add_drive(finding, &report->unplaced[1].drive);
    array->decisions.mutes[ANY_KIND] = (struct mute){NOW + 7200, "swapping \"252:1\" | T-17"};
    struct event *event = add_event(scene, EVENT_OPENED, array);
    event->finding = *finding;
    event->thread = 0x5ea4d;
    event->replaces = 1u << FINDING_SLOW_DISK;

    array = add_healthy(scene, "md1", 3);
    array->decisions.accepted_count = 2;
    array->decisions.accepted[0] =
        (struct accepted){FINDING_SLOW_DISK, SLOT_BIT(2),      member_on(2).drive,
                          NOW - 3600,        "an older model", "Slot 2 (vdc) is slow."};
    array->decisions.accepted[1] = (struct accepted){
        .kind = ANY_KIND, .time = NOW - 86400, .summary = "Its timing became its baseline."};

    add_history(scene, array, 72, 3600);
    scene->removed =
        (struct removed_history){member_on(9).drive, NOW - 3600, 1, scene->rows->latency};
    scene->histories[1].removed = &scene->removed;
    scene->histories[1].removed_count = 1;

    struct snapshot *young = add_array(scene, "new");
    young->learning = "Step 1 of 3: searching for its geometry";
    young->learned_share = -1;

    event = add_event(scene, EVENT_OPENED, array);
    event->finding = finding_of(FINDING_DEGRADED, 0);
    SUMMARY(&event->finding, "This is a drill.");
    event->drill = true;
    scene->daemon = (struct daemon_status){
        .hook_problem = "The alert hook /etc/sheard/alert.d/mail failed with exit status 1.",
        .drill = event};
    scene->ignored = (struct ignored){"scratch", "/dev/md9"};
}

static void build_odd(struct scene *scene)
{
    static const char *const names[] = {
        "</script><img src=x onerror=alert(1)><!--",
        "a\"b\\c\nd\x1b[31m|e",
        "a/b c?d#e%2F+&",
        "..",
        "d\xc3\xa9j\xc3\xa0 \xf0\x9f\x92\xbe",
        "bad\xff\xc0\xaf\xed\xa0\x80\xe2\x82",
        "WWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWWW",
        "md0",
    };
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        struct snapshot *array = add_healthy(scene, names[i], 3);
        text_copy(array->report.members[0].name, MEMBER_NAME_SIZE, names[i]);
        struct drive *drive = &array->report.members[0].drive;
        text_copy(drive->model, sizeof(drive->model), names[i]);
        array->report.spare_count = 2;
        array->report.spares[0] = array->report.spares[1] = member_on(3);
        array->report.members[1].latency_seconds = NAN;
        array->report.members[2].latency_seconds = INFINITY;
        add_finding(array, FINDING_SLOW_DISK, 0, names[i]);
        add_finding(array, FINDING_SLOW_DISK, 0, "The same slot again.");
    }
    scene->refusal = "A scrub is running.";
    add_event(scene, EVENT_CLOSED, &scene->arrays[0]);
}

static void build_large(struct scene *scene)
{
    const struct snapshot *degraded = add_degraded(scene);
    while (scene->event_count < COUNT_OF(scene->events))
        add_event(scene, EVENT_OPENED, degraded);
    while (scene->array_count < COUNT_OF(scene->arrays)) {
        char name[32];
        snprintf(name, sizeof(name), "md%zu", scene->array_count);
        add_healthy(scene, name, 24);
    }
}

bool scene_build(const char *name, struct scene *scene)
{
    if (strcmp(name, "healthy") == 0)
        add_healthy(scene, "md0", 6);
    else if (strcmp(name, "mixed") == 0)
        build_mixed(scene);
    else if (strcmp(name, "busy") == 0)
        build_busy(scene);
    else if (strcmp(name, "incident") == 0)
        build_incident(scene);
    else if (strcmp(name, "odd") == 0)
        build_odd(scene);
    else if (strcmp(name, "large") == 0)
        build_large(scene);
    else
        return strcmp(name, "empty") == 0;
    return true;
}
