#include "api/json.h"

#include "api/buffer.h"
#include "api/consensus.h"
#include "api/coverage_text.h"
#include "probes/util/text.h"

#include <math.h>
#include <sys/utsname.h>
#include <time.h>

json_t *json_from_text(const char *text)
{
    if (!text)
        return json_null();
    json_t *valid = json_string(text);
    if (valid || !text[0])
        return valid;

    CLEANUP(buffer_clear) struct buffer repaired = {0};
    while (*text) {
        size_t length = text_char_bytes(text);
        if (length)
            buffer_add_bytes(&repaired, text, length);
        else
            buffer_add(&repaired, UTF8_REPLACEMENT);
        text += length ? length : 1;
    }
    return repaired.failed ? NULL : json_stringn(repaired.data, repaired.length);
}

json_t *json_from_number(double number)
{
    return isfinite(number) ? json_real(number) : json_null();
}

json_t *json_append(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

/* The structs say "not known" with "" and 0, and JSON says it with null. */

static json_t *known_text(const char *text)
{
    return json_from_text(text && text[0] ? text : NULL);
}

static json_t *known_count(uint64_t count)
{
    return count ? json_integer((json_int_t)count) : json_null();
}

/* For a count that may well be 0. */
static json_t *total_if(bool known, uint64_t total)
{
    return known ? json_integer((json_int_t)total) : json_null();
}

static json_t *known_seconds(double seconds)
{
    return seconds > 0 ? json_from_number(seconds) : json_null();
}

json_t *json_from_time(int64_t unix_time)
{
    time_t time = (time_t)unix_time;
    struct tm utc;
    char text[sizeof("2000-01-01T00:00:00Z")];
    if (unix_time <= 0 || !gmtime_r(&time, &utc) || !strftime(text, sizeof(text), "%FT%TZ", &utc))
        return json_null();
    return json_string(text);
}

/* Takes both references, and returns the object, or NULL on failure. */
static json_t *with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

static json_t *with_shape(json_t *object, const struct geometry *geometry, const char *layout)
{
    object = with(object, "level", known_text(level_name(geometry->level)));
    object = with(object, "layout", known_text(layout));
    object = with(object, "disks", known_count(geometry->disks));
    object = with(object, "spans", known_count(geometry->spans));
    object = with(object, "parity_delay", known_count(geometry->parity_delay));
    return with(object, "chunk_bytes", known_count(geometry->chunk_bytes));
}

/* Beyond these come only md's layouts for the middle of a conversion, and oddities on two disks. */
#define LIKELY_CANDIDATES 12

static json_t *candidates(const struct estimate *estimate, unsigned first, unsigned end)
{
    json_t *list = json_array();
    for (unsigned i = first; i < end && i < estimate->count; i++) {
        struct geometry geometry = estimate->candidates[i];
        char layout[LAYOUT_NAME_SIZE];
        enum parity_rotation rotation = geometry.spans < 2      ? ROTATION_UNSTATED
                                        : geometry.across_spans ? ROTATION_ACROSS_SPANS
                                                                : ROTATION_PER_SPAN;
        geometry.spans = geometry_spans(&geometry);
        geometry.parity_delay = geometry_parity_delay(&geometry);
        json_t *object = with_shape(json_object(), &geometry, layout_name(&geometry, layout));
        object = with(object, "first_delay", known_count(geometry.first_delay));
        list = json_append(
            list, with(object, "parity_rotation", known_text(parity_rotation_name(rotation))));
    }
    return list;
}

static json_t *suspected_slots(const struct suspected_layout *suspected)
{
    if (suspected->pattern_chunks == 0)
        return json_null();
    json_t *list = json_array();
    for (unsigned i = 0; i < suspected->pattern_chunks; i++)
        list = json_append(list, json_integer(suspected->slot[i]));
    return list;
}

static json_t *span(const struct estimate *estimate)
{
    if (estimate->span_bytes == 0)
        return json_null();
    json_t *object = json_object();
    object = with(object, "start_bytes", json_integer((json_int_t)estimate->span_start_bytes));
    return with(object, "length_bytes", known_count(estimate->span_bytes));
}

json_t *json_from_estimate(const struct estimate *estimate)
{
    struct consensus agreed = consensus_of(estimate);
    json_t *object = with(json_object(), "source", json_string(agreed.source));
    object = with_shape(object, &agreed.geometry, agreed.layout);
    object = with(object, "pattern_bytes", known_count(agreed.pattern_bytes));
    object = with(object, "offset_bytes",
                  agreed.offset_known ? json_integer((json_int_t)agreed.geometry.offset_bytes)
                                      : json_null());
    object = with(object, "candidates", candidates(estimate, 0, LIKELY_CANDIDATES));
    object =
        with(object, "rare_candidates", candidates(estimate, LIKELY_CANDIDATES, MAX_CANDIDATES));
    object = with(object, "suspected_layout", suspected_slots(&estimate->suspected));
    return with(object, "span", span(estimate));
}

json_t *json_from_drive(const struct drive *drive)
{
    if (!drive->name[0] && !drive->model[0] && !drive->serial[0] && !drive->wwn[0] &&
        !drive->bay[0])
        return json_null();
    json_t *object = with(json_object(), "name", known_text(drive->name));
    object = with(object, "model", known_text(drive->model));
    object = with(object, "serial", known_text(drive->serial));
    object = with(object, "wwn", known_text(drive->wwn));
    return with(object, "bay", known_text(drive->bay));
}

static json_t *drives(const struct finding *finding)
{
    json_t *list = json_array();
    for (unsigned i = 0; i < finding->drive_count; i++)
        list = json_append(list, json_from_drive(&finding->drives[i]));
    return list;
}

static json_t *evidence_list(unsigned evidence)
{
    json_t *list = json_array();
    for (unsigned bit = 0; bit < EVIDENCE_COUNT; bit++)
        if (evidence & 1u << bit)
            list = json_append(list, json_string(evidence_name(bit)));
    return list;
}

json_t *json_from_slots(uint64_t slots)
{
    json_t *list = json_array();
    FOR_EACH_SLOT (slot, slots)
        list = json_append(list, json_integer(slot));
    return list;
}

static json_t *muted(const struct mute *mute)
{
    if (!mute || !mute->until)
        return json_null();
    json_t *object = with(json_object(), "until", json_from_time(mute->until));
    return with(object, "note", known_text(mute->note));
}

/* mute may be NULL. */
static json_t *finding_under(const struct finding *finding, const struct mute *mute)
{
    json_t *slots = json_array(), *members = json_array();
    for (unsigned i = 0; i < finding->slot_count; i++) {
        slots = json_append(slots, json_integer(finding->slots[i]));
        if (finding->members[i][0])
            members = json_append(members, json_from_text(finding->members[i]));
    }

    json_t *object = with(json_object(), "kind", json_string(finding_kind_name(finding->kind)));
    object = with(object, "severity", json_string(status_name(finding->severity)));
    object = with(object, "slots", slots);
    object = with(object, "members", members);
    object = with(object, "drives", drives(finding));
    object = with(object, "one_of", json_boolean(finding->claim_count && finding->claims->one_of));
    object = with(object, "evidence", evidence_list(finding->evidence));
    object = with(object, "since", json_from_time(finding->since));
    object = with(object, "summary", json_from_text(finding->summary));
    object = with(object, "advice", json_from_text(finding->advice));
    return with(object, "muted", muted(mute));
}

static json_t *findings(const struct findings *open, const struct decisions *decisions)
{
    json_t *list = json_array();
    for (const struct finding *each = open->items; each < open->items + open->count; each++)
        list = json_append(list, finding_under(each, decisions_mute(decisions, each->kind)));
    return list;
}

static json_t *kind_or_any(enum finding_kind kind)
{
    return known_text(kind == ANY_KIND ? NULL : finding_kind_name(kind));
}

static json_t *mutes(const struct decisions *decisions)
{
    json_t *list = json_array();
    for (enum finding_kind kind = 0; kind <= ANY_KIND; kind++)
        if (decisions->mutes[kind].until)
            list =
                json_append(list, with(muted(&decisions->mutes[kind]), "kind", kind_or_any(kind)));
    return list;
}

static json_t *accepted(const struct decisions *decisions)
{
    json_t *list = json_array();
    for (unsigned i = 0; i < decisions->accepted_count; i++) {
        const struct accepted *each = &decisions->accepted[i];
        json_t *object = with(json_object(), "kind", kind_or_any(each->kind));
        object = with(object, "slots", json_from_slots(each->slots));
        object = with(object, "drive", json_from_drive(&each->drive));
        object = with(object, "time", json_from_time(each->time));
        object = with(object, "note", known_text(each->note));
        list = json_append(list, with(object, "summary", json_from_text(each->summary)));
    }
    return list;
}

static json_t *coverage(const struct report *report)
{
    json_t *all = json_object();
    for (enum covered covered = 0; covered < COVER_COUNT; covered++) {
        const struct coverage *each = &report->coverage[covered];
        json_t *object = with(json_object(), "by", evidence_list(each->by));
        object = with(object, "within_seconds", known_count(each->within_seconds));
        object = with(object, "reason", known_text(each->reason));
        all = with(all, finding_kind_name(covered_kind(covered)), object);
    }
    return all;
}

static json_t *member(json_t *slot, const struct member_report *report)
{
    const struct member_errors *errors = &report->errors;
    json_t *object = with(json_object(), "slot", slot);
    object = with(object, "name", known_text(report->name));
    object = with(object, "state", known_text(member_state_name(report->state)));
    object = with(object, "errors", total_if(errors->errors_known, errors->errors));
    object = with(object, "bad_blocks", total_if(errors->bad_blocks_known, errors->bad_blocks));
    object = with(object, "drive", json_from_drive(&report->drive));
    object = with(object, "latency_seconds", known_seconds(report->latency_seconds));
    return with(object, "baseline_seconds", known_seconds(report->baseline_seconds));
}

static json_t *members(const struct report *report)
{
    json_t *list = json_array();
    for (unsigned slot = 0; slot < report->member_count; slot++)
        list = json_append(list, member(json_integer(slot), &report->members[slot]));
    return list;
}

static json_t *slotless(const struct member_report *drives, unsigned count)
{
    json_t *list = json_array();
    for (unsigned i = 0; i < count; i++)
        list = json_append(list, member(json_null(), &drives[i]));
    return list;
}

static json_t *learning(const struct snapshot *snapshot)
{
    if (!snapshot->learning)
        return json_null();
    double share = snapshot->learned_share;
    json_t *object = with(json_object(), "step", json_string(snapshot->learning));
    return with(object, "progress", share >= 0 ? json_from_number(MIN(share, 1)) : json_null());
}

static json_t *activity(const struct activity *doing)
{
    if (doing->action == ACTION_NONE)
        return json_null();
    json_t *object = with(json_object(), "action", json_string(action_name(doing->action)));
    object = with(object, "phase", json_string(action_phase_name(doing->phase)));
    object = with(object, "progress",
                  doing->progress_known ? json_from_number(doing->progress) : json_null());
    object = with(object, "bytes_per_second", known_count(doing->bytes_per_second));
    return with(object, "eta_seconds", known_count(doing->eta_seconds));
}

static json_t *probes(const struct snapshot *snapshot)
{
    const struct report *report = &snapshot->report;
    json_t *object = with(json_object(), "reads", json_integer((json_int_t)report->reads));
    object = with(object, "rounds", json_integer((json_int_t)report->rounds));
    object = with(object, "last_round", json_from_time(snapshot->last_round));
    object = with(object, "interval_seconds", known_seconds(snapshot->interval_seconds));
    object = with(object, "paused", known_text(report->paused));
    return with(object, "stale", json_boolean(report->stale));
}

json_t *json_from_snapshot(const struct snapshot *snapshot)
{
    const struct report *report = &snapshot->report;
    const struct decisions *decisions = &snapshot->decisions;
    char words[COVERAGE_TEXT_SIZE];
    json_t *object = with(json_object(), "name", json_from_text(snapshot->name));
    object = with(object, "device", known_text(snapshot->device));
    object = with(object, "kernel_name", known_text(snapshot->kernel_name));
    object = with(object, "id", known_text(snapshot->id));
    object = with(object, "simulated", json_boolean(snapshot->simulated));
    object = with(object, "status", json_string(status_name(report->status)));
    object = with(object, "reason", known_text(report->reason));
    object = with(object, "geometry", json_from_estimate(&report->geometry));
    object = with(object, "findings", findings(&report->findings, decisions));
    object = with(object, "accepted", accepted(decisions));
    object = with(object, "muted", muted(&decisions->mutes[ANY_KIND]));
    object = with(object, "mutes", mutes(decisions));
    object = with(object, "coverage", coverage(report));
    object =
        with(object, "coverage_summary", json_from_text(coverage_text(report->coverage, words)));
    object = with(object, "learning", learning(snapshot));
    object = with(object, "members", members(report));
    object = with(object, "spares", slotless(report->spares, report->spare_count));
    object = with(object, "unplaced_drives", slotless(report->unplaced, report->unplaced_count));
    object = with(object, "activity", activity(&report->activity));
    object = with(object, "read_only", known_text(read_only_name(report->read_only)));
    object = with(object, "last_scrub", json_from_time(report->last_scrub.ended));
    object = with(object, "mismatches",
                  total_if(report->last_scrub.mismatches_known, report->last_scrub.mismatches));
    return with(object, "probes", probes(snapshot));
}

static json_t *boundary(const struct profile *profile, unsigned column)
{
    const float *row = profile->seconds[column];
    double across = profile->columns > 1 ? row[(column + 1) % profile->columns] : 0;
    json_t *object = with(json_object(), "plateau_seconds", known_seconds(row[column]));
    return with(object, "boundary_seconds", known_seconds(across));
}

static json_t *profile(const struct profile *measured)
{
    if (measured->columns == 0)
        return json_null();
    json_t *columns = json_array(), *boundaries = json_array(), *matrix = json_array();
    for (unsigned a = 0; a < measured->columns; a++) {
        json_t *row = json_array();
        for (unsigned b = 0; b < measured->columns; b++)
            row = json_append(row, known_seconds(measured->seconds[a][b]));
        matrix = json_append(matrix, row);
        columns = json_append(columns, json_from_slots(measured->slots[a]));
        boundaries = json_append(boundaries, boundary(measured, a));
    }
    json_t *object = with(json_object(), "columns", columns);
    object = with(object, "boundaries", boundaries);
    return with(object, "matrix_seconds", matrix);
}

json_t *json_from_profiles(const struct snapshot *snapshot)
{
    json_t *object = with(json_object(), "name", json_from_text(snapshot->name));
    object = with(object, "latest", profile(&snapshot->report.latest));
    return with(object, "baseline", profile(&snapshot->report.baseline));
}

json_t *json_from_host(void)
{
    struct utsname host;
    return json_from_text(uname(&host) == 0 ? host.nodename : "");
}

static json_t *kind_list(unsigned kinds)
{
    json_t *list = json_array();
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (kinds & 1u << kind)
            list = json_append(list, json_string(finding_kind_name(kind)));
    return list;
}

json_t *json_from_event(const struct event *event)
{
    char thread[THREAD_TEXT_SIZE];
    json_t *object = with(json_object(), "id", json_integer((json_int_t)event->id));
    object = with(object, "time", json_from_time(event->time));
    object = with(object, "host", json_from_host());
    object = with(object, "state", json_string(event_state_name(event->state)));
    object = with(object, "cause", known_text(event_cause_name(event->cause)));
    object = with(object, "array", json_from_text(event->array));
    object = with(object, "thread", known_text(event_thread_text(event->thread, thread)));
    object = with(object, "replaces", kind_list(event->replaces));
    object = with(object, "superseded", json_boolean(event->superseded));
    object = with(object, "drill", json_boolean(event->drill));
    return with(object, "finding",
                event->state == EVENT_TEST ? json_null() : finding_under(&event->finding, NULL));
}
