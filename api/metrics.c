#include "api/metrics.h"

#include "api/consensus.h"
#include "api/exposition.h"
#include "api/names.h"
#include "probes/topology/drive.h"

/* One metric of one array. */
struct series {
    struct buffer *out;
    const struct buffer *start; /* of each of its lines: the name and the array's labels */
    const struct snapshot *array;
    const struct report *report;
    const char *slot; /* these three only for a metric of members */
    const char *member_name;
    const struct member_report *member;
};

static void labelled(const struct series *series, const struct label *labels, size_t count,
                     double value)
{
    buffer_add_bytes(series->out, series->start->data, series->start->length);
    exposition_labels(series->out, labels, count, false);
    buffer_add(series->out, "}");
    exposition_value(series->out, value);
}

static void plain(const struct series *series, double value)
{
    labelled(series, NULL, 0, value);
}

#define DRIVE_LABELS 5

static void of_member(const struct series *series, const char *slot, const char *member,
                      const struct label *further, size_t count, double value)
{
    struct label labels[2 + DRIVE_LABELS] = {{"slot", slot}, {"member", member}};
    for (size_t i = 0; i < count; i++)
        labels[2 + i] = further[i];
    labelled(series, labels, 2 + count, value);
}

static void per_member(const struct series *series, const struct label *further, size_t count,
                       double value)
{
    of_member(series, series->slot, series->member_name, further, count, value);
}

/* False if nothing is known of it. */
static bool label_drive(const struct drive *drive, struct label labels[DRIVE_LABELS])
{
    const struct label all[DRIVE_LABELS] = {
        {"drive", drive->name}, {"model", drive->model}, {"serial", drive->serial},
        {"wwn", drive->wwn},    {"bay", drive->bay},
    };
    memcpy(labels, all, sizeof(all));
    return drive->name[0] || drive->serial[0] || drive->wwn[0] || drive->bay[0];
}

static void info(const struct series *series)
{
    struct consensus agreed = consensus_of(&series->report->geometry);
    const struct label labels[] = {
        {"source", agreed.source},
        {"level", level_name(agreed.geometry.level)},
        {"layout", agreed.layout},
        {"simulated", series->array->simulated ? "true" : "false"},
    };
    labelled(series, labels, COUNT_OF(labels), 1);
}

static void disks(const struct series *series)
{
    unsigned count = consensus_of(&series->report->geometry).geometry.disks;
    if (count)
        plain(series, count);
}

static void chunk(const struct series *series)
{
    uint64_t bytes = consensus_of(&series->report->geometry).geometry.chunk_bytes;
    if (bytes)
        plain(series, (double)bytes);
}

static void status(const struct series *series)
{
    for (enum status each = 0; each < STATUS_COUNT; each++)
        labelled(series, &(struct label){"status", status_name(each)}, 1,
                 each == series->report->status);
}

static void finding(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    bool open[FINDING_KIND_COUNT] = {false};
    for (unsigned i = 0; i < findings->count; i++)
        open[findings->items[i].kind] = true;
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        labelled(series, &(struct label){"kind", finding_kind_name(kind)}, 1, open[kind]);
}

static void finding_severity(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    enum status gravest[FINDING_KIND_COUNT] = {STATUS_OK};
    for (const struct finding *each = findings->items; each < findings->items + findings->count;
         each++)
        gravest[each->kind] = MAX(gravest[each->kind], each->severity);
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++) {
        const struct label labels[] = {{"kind", finding_kind_name(kind)},
                                       {"severity", status_name(gravest[kind])}};
        if (gravest[kind] != STATUS_OK)
            labelled(series, labels, COUNT_OF(labels), 1);
    }
}

/* Prometheus rejects a series that comes twice, and two findings of a kind may share a slot. */
static bool named_earlier(const struct findings *findings, unsigned index, unsigned slot)
{
    for (unsigned i = 0; i < index; i++) {
        const struct finding *earlier = &findings->items[i];
        for (unsigned j = 0; j < earlier->slot_count; j++)
            if (earlier->kind == findings->items[index].kind && earlier->slots[j] == slot)
                return true;
    }
    return false;
}

static void member_finding(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    for (unsigned i = 0; i < findings->count; i++) {
        const struct finding *each = &findings->items[i];
        char slot[EXPOSITION_NUMBER_SIZE];
        for (unsigned j = 0; j < each->slot_count; j++)
            if (!named_earlier(findings, i, each->slots[j]))
                of_member(series, exposition_number(each->slots[j], slot), each->members[j],
                          &(struct label){"kind", finding_kind_name(each->kind)}, 1, 1);
    }
}

static bool drive_named_earlier(const struct findings *findings, unsigned index,
                                const struct drive *drive)
{
    for (unsigned i = 0; i <= index; i++) {
        const struct finding *earlier = &findings->items[i];
        for (const struct drive *other = earlier->drives;
             other < earlier->drives + earlier->drive_count && other != drive; other++)
            if (earlier->kind == findings->items[index].kind && drive_is_same(other, drive))
                return true;
    }
    return false;
}

static void finding_drive(const struct series *series)
{
    const struct findings *findings = &series->report->findings;
    for (unsigned i = 0; i < findings->count; i++) {
        const struct finding *each = &findings->items[i];
        struct label labels[1 + DRIVE_LABELS] = {{"kind", finding_kind_name(each->kind)}};
        for (const struct drive *drive = each->drives; drive < each->drives + each->drive_count;
             drive++)
            if (label_drive(drive, labels + 1) && !drive_named_earlier(findings, i, drive))
                labelled(series, labels, COUNT_OF(labels), 1);
    }
}

static void mute_end(const struct series *series)
{
    for (enum finding_kind kind = 0; kind <= ANY_KIND; kind++) {
        const struct mute *mute = &series->array->decisions.mutes[kind];
        const struct label labels[] = {{"kind", kind == ANY_KIND ? "all" : finding_kind_name(kind)},
                                       {"note", mute->note}};
        if (mute->until)
            labelled(series, labels, COUNT_OF(labels), (double)mute->until);
    }
}

static void accepted(const struct series *series)
{
    plain(series, series->array->decisions.accepted_count);
}

static void covered(const struct series *series)
{
    for (enum covered each = 0; each < COVER_COUNT; each++)
        labelled(series, &(struct label){"kind", finding_kind_name(covered_kind(each))}, 1,
                 series->report->coverage[each].by != 0);
}

static void coverage_delay(const struct series *series)
{
    for (enum covered each = 0; each < COVER_COUNT; each++)
        if (series->report->coverage[each].within_seconds)
            labelled(series, &(struct label){"kind", finding_kind_name(covered_kind(each))}, 1,
                     series->report->coverage[each].within_seconds);
}

static void member_latency(const struct series *series)
{
    if (series->member->latency_seconds > 0)
        per_member(series, NULL, 0, series->member->latency_seconds);
}

static void member_baseline(const struct series *series)
{
    if (series->member->baseline_seconds > 0)
        per_member(series, NULL, 0, series->member->baseline_seconds);
}

static void member_state(const struct series *series)
{
    if (series->member->state != MEMBER_UNKNOWN)
        per_member(series, &(struct label){"state", member_state_name(series->member->state)}, 1,
                   1);
}

static void member_errors(const struct series *series)
{
    if (series->member->errors.errors_known)
        per_member(series, NULL, 0, series->member->errors.errors);
}

static void member_bad_blocks(const struct series *series)
{
    if (series->member->errors.bad_blocks_known)
        per_member(series, NULL, 0, series->member->errors.bad_blocks);
}

static void member_drive(const struct series *series)
{
    struct label labels[DRIVE_LABELS];
    if (label_drive(&series->member->drive, labels))
        per_member(series, labels, COUNT_OF(labels), 1);
}

static unsigned count_in_state(const struct member_report *members, unsigned count,
                               enum member_state state)
{
    unsigned found = 0;
    for (unsigned i = 0; i < count; i++)
        found += members[i].state == state;
    return found;
}

/* Unplaced drives are the members, where those have no state of their own. */
static unsigned members_in_state(const struct report *report, enum member_state state)
{
    return report->unplaced_count ? count_in_state(report->unplaced, report->unplaced_count, state)
                                  : count_in_state(report->members, report->member_count, state);
}

static bool shows_states(const struct report *report)
{
    return members_in_state(report, MEMBER_UNKNOWN) <
           (report->unplaced_count ? report->unplaced_count : report->member_count);
}

static void members(const struct series *series)
{
    const struct report *report = series->report;
    if (!shows_states(report))
        return;
    for (enum member_state state = MEMBER_MISSING; state <= MEMBER_IN_SYNC; state++)
        labelled(series, &(struct label){"state", member_state_name(state)}, 1,
                 members_in_state(report, state));
}

static void spares(const struct series *series)
{
    const struct report *report = series->report;
    if (shows_states(report))
        plain(series, count_in_state(report->spares, report->spare_count, MEMBER_IN_SYNC));
}

static void read_only(const struct series *series)
{
    plain(series, series->report->read_only == READ_ONLY_YES);
}

static void of_activity(const struct series *series, bool known, double value)
{
    enum action action = series->report->activity.action;
    if (action != ACTION_NONE && known)
        labelled(series, &(struct label){"action", action_name(action)}, 1, value);
}

static void activity(const struct series *series)
{
    const struct activity *doing = &series->report->activity;
    const struct label labels[] = {{"action", action_name(doing->action)},
                                   {"phase", action_phase_name(doing->phase)}};
    if (doing->action != ACTION_NONE)
        labelled(series, labels, COUNT_OF(labels), 1);
}

static void progress(const struct series *series)
{
    const struct activity *doing = &series->report->activity;
    of_activity(series, doing->progress_known, doing->progress);
}

static void speed(const struct series *series)
{
    uint64_t bytes = series->report->activity.bytes_per_second;
    of_activity(series, bytes > 0, (double)bytes);
}

static void time_left(const struct series *series)
{
    uint64_t seconds = series->report->activity.eta_seconds;
    of_activity(series, seconds > 0, (double)seconds);
}

static void last_scrub(const struct series *series)
{
    if (series->report->last_scrub.ended > 0)
        plain(series, (double)series->report->last_scrub.ended);
}

static void mismatches(const struct series *series)
{
    if (series->report->last_scrub.mismatches_known)
        plain(series, (double)series->report->last_scrub.mismatches);
}

static void reads(const struct series *series)
{
    plain(series, (double)series->report->reads);
}

static void rounds(const struct series *series)
{
    plain(series, (double)series->report->rounds);
}

static void interval(const struct series *series)
{
    plain(series, series->array->interval_seconds);
}

static void paused(const struct series *series)
{
    plain(series, series->report->paused[0] != '\0');
}

static void stale(const struct series *series)
{
    plain(series, series->report->stale);
}

static void last_round(const struct series *series)
{
    plain(series, (double)series->array->last_round);
}

static const struct metric {
    const char *name;
    const char *type;
    enum {
        OF_ARRAY,
        OF_MEMBER, /* write is called for each member, spare and unplaced drive */
    } scope;
    void (*write)(const struct series *series);
    const char *help;
} metrics[] = {
    {"sheard_array_info", "gauge", OF_ARRAY, info, "Always 1; the labels describe the array."},
    {"sheard_array_disks", "gauge", OF_ARRAY, disks,
     "Members of the array, parity and mirrors too."},
    {"sheard_array_chunk_bytes", "gauge", OF_ARRAY, chunk, "Size of a chunk."},
    {"sheard_array_status", "gauge", OF_ARRAY, status,
     "1 for the array's status, 0 for the others."},
    {"sheard_array_finding", "gauge", OF_ARRAY, finding, "1 while a finding of this kind is open."},
    {"sheard_array_finding_severity", "gauge", OF_ARRAY, finding_severity,
     "1 for the gravest open finding of each kind."},
    {"sheard_finding_drive_info", "gauge", OF_ARRAY, finding_drive,
     "1 for each drive that a finding names."},
    {"sheard_array_mute_end_timestamp_seconds", "gauge", OF_ARRAY, mute_end,
     "Unix time at which a mute ends."},
    {"sheard_array_accepted", "gauge", OF_ARRAY, accepted,
     "Findings and baselines that the admin has accepted."},
    {"sheard_array_covered", "gauge", OF_ARRAY, covered, "1 if a fault of this kind would show."},
    {"sheard_array_coverage_seconds", "gauge", OF_ARRAY, coverage_delay,
     "How soon it would show, in 19 cases of 20."},
    {"sheard_array_members", "gauge", OF_ARRAY, members, "Members in this state."},
    {"sheard_array_spares", "gauge", OF_ARRAY, spares, "Spares that work."},
    {"sheard_array_read_only", "gauge", OF_ARRAY, read_only, "1 while the array is set read-only."},
    {"sheard_array_activity", "gauge", OF_ARRAY, activity,
     "1 during a rebuild, scrub or the like."},
    {"sheard_array_activity_progress_ratio", "gauge", OF_ARRAY, progress, "How far it has come."},
    {"sheard_array_activity_bytes_per_second", "gauge", OF_ARRAY, speed, "How fast it goes."},
    {"sheard_array_activity_eta_seconds", "gauge", OF_ARRAY, time_left, "Time that it has left."},
    {"sheard_array_mismatches", "gauge", OF_ARRAY, mismatches, "Mismatches in the last scrub."},
    {"sheard_last_scrub_timestamp_seconds", "gauge", OF_ARRAY, last_scrub,
     "Unix time at which the last scrub ended."},
    {"sheard_member_finding", "gauge", OF_ARRAY, member_finding,
     "1 for each member that a finding names."},
    {"sheard_member_state", "gauge", OF_MEMBER, member_state,
     "Always 1; the label is the kernel's or the controller's word."},
    {"sheard_member_drive_info", "gauge", OF_MEMBER, member_drive,
     "Always 1; the labels describe the physical drive."},
    {"sheard_member_errors_total", "counter", OF_MEMBER, member_errors,
     "Errors that the kernel or the controller has counted, or reads of ours that failed."},
    {"sheard_member_bad_blocks", "gauge", OF_MEMBER, member_bad_blocks,
     "Sectors in the bad-block list."},
    {"sheard_member_read_latency_seconds", "gauge", OF_MEMBER, member_latency,
     "Typical time of one read of the member, in recent rounds."},
    {"sheard_member_baseline_latency_seconds", "gauge", OF_MEMBER, member_baseline,
     "Typical time of one read of the member, in its baseline."},
    {"sheard_probe_reads_total", "counter", OF_ARRAY, reads, "Reads issued."},
    {"sheard_probe_rounds_total", "counter", OF_ARRAY, rounds, "Rounds finished."},
    {"sheard_probe_interval_seconds", "gauge", OF_ARRAY, interval, "Time between routine rounds."},
    {"sheard_probe_paused", "gauge", OF_ARRAY, paused,
     "1 while rounds are held back, as during a scrub."},
    {"sheard_probe_stale", "gauge", OF_ARRAY, stale,
     "1 after several intervals with no good round."},
    {"sheard_last_round_timestamp_seconds", "gauge", OF_ARRAY, last_round,
     "Unix time of the last round; 0 before the first."},
};

/* Only this tells one slotless drive's series from another's, and a controller's have no name. */
static const char *name_of(const struct member_report *member)
{
    return member->name[0]           ? member->name
           : member->drive.bay[0]    ? member->drive.bay
           : member->drive.serial[0] ? member->drive.serial
                                     : member->drive.wwn;
}

static void write_slotless(const struct metric *metric, struct series *series, const char *slot,
                           const struct member_report *drives, unsigned count)
{
    series->slot = slot;
    for (series->member = drives; series->member < drives + count; series->member++) {
        const struct member_report *first = drives;
        series->member_name = name_of(series->member);
        while (strcmp(name_of(first), series->member_name) != 0)
            first++;
        if (first == series->member)
            metric->write(series);
    }
}

static void write_members(const struct metric *metric, struct series series)
{
    const struct report *report = series.report;
    char text[EXPOSITION_NUMBER_SIZE];
    for (unsigned slot = 0; slot < report->member_count; slot++) {
        series.slot = exposition_number(slot, text);
        series.member = &report->members[slot];
        series.member_name = series.member->name;
        metric->write(&series);
    }
    write_slotless(metric, &series, "spare", report->spares, report->spare_count);
    write_slotless(metric, &series, "unplaced", report->unplaced, report->unplaced_count);
}

static void write_start(struct buffer *start, const char *name, const struct snapshot *array)
{
    const struct label labels[] = {{"array", array->name}, {"device", array->kernel_name}};
    start->length = 0;
    buffer_add(start, name);
    buffer_add(start, "{");
    exposition_labels(start, labels, COUNT_OF(labels), true);
}

void metrics_write(const struct source *source, struct buffer *out)
{
    CLEANUP(buffer_clear) struct buffer start = {0};
    metrics_write_daemon(source, out);
    for (size_t m = 0; m < COUNT_OF(metrics); m++) {
        exposition_family(out, metrics[m].name, metrics[m].type, metrics[m].help);
        const struct snapshot *array;
        for (size_t i = 0; (array = source_array(source, i)); i++) {
            write_start(&start, metrics[m].name, array);
            struct series series = {
                .out = out, .start = &start, .array = array, .report = &array->report};
            if (metrics[m].scope == OF_MEMBER)
                write_members(&metrics[m], series);
            else
                metrics[m].write(&series);
        }
    }
    out->failed |= start.failed;
}
