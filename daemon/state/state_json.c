/* The state file's format. It is apart from the API's JSON, so that each can grow on its own. */
#include "daemon/state/state.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/json.h"
#include "daemon/state/baseline_json.h"
#include "daemon/state/membership_json.h"
#include "daemon/state/observation_json.h"
#include "probes/util/text.h"

/* Times and ids past these would overflow the sums that are made with them. */
#define MAX_TIME (INT64_C(1) << 40)
#define MAX_EVENT_ID (INT64_C(1) << 53)

/* Takes both references. NULL once anything has failed, so that only the end needs a check. */
static json_t *appended(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

static json_t *encode_finding(const struct finding *finding)
{
    json_t *slots = json_array();
    for (unsigned i = 0; i < finding->slot_count; i++)
        slots = appended(slots, json_pack("[Io]", (json_int_t)finding->slots[i],
                                          json_from_text(finding->members[i])));
    json_t *drives = json_array();
    for (unsigned i = 0; i < finding->drive_count; i++)
        drives = appended(drives, drive_to_json(&finding->drives[i]));
    json_t *json = json_pack(
        "{ss sb so sI so so so sb}", "kind", finding_kind_name(finding->kind), "critical",
        finding->severity == STATUS_CRITICAL, "slots", slots, "since", (json_int_t)finding->since,
        "summary", json_from_text(finding->summary), "advice", json_from_text(finding->advice),
        "drives", drives, "acceptable", finding->acceptable);
    for (unsigned bit = 0; bit < EVIDENCE_COUNT; bit++) {
        if (json_object_set_new(json, evidence_name(bit),
                                json_boolean(finding->evidence & 1u << bit)) < 0) {
            json_decref(json);
            return NULL;
        }
    }
    return json;
}

static json_t *encode_records(const struct record *record)
{
    json_t *list = json_array();
    for (; record; record = record->next) {
        if (!record->baseline && !record->sources && !record->open_count && !record->device[0] &&
            !record->attendance.expected && !record->membership.count &&
            !record->accepted.unspecified && !record->accepted.misalignments.count)
            continue;
        json_t *open = json_array();
        for (unsigned i = 0; i < record->open_count; i++)
            open = appended(open, json_pack("{so sI sb so}", "observations",
                                            claims_to_json(&record->open[i].finding), "told",
                                            (json_int_t)record->open[i].told, "accepted",
                                            record->open[i].accepted, "finding",
                                            encode_finding(&record->open[i].finding)));
        /* clang-format off */
        list = appended(list, json_pack("{so so so ss so so s{sb sI so} so sO? sO*}",
            "id", json_from_text(record->id),
            "name", json_from_text(record->name),
            "device", json_from_text(record->device),
            "accepted_misalignment", record->accepted.unspecified ? "yes" : "",
            "accepted_misalignments", misalignments_to_json(&record->accepted.misalignments),
            "open", open,
            "attendance",
                "expected", record->attendance.expected,
                "seen", (json_int_t)record->attendance.seen,
                "path", json_from_text(record->attendance.path),
            "membership", membership_to_json(&record->membership),
            "baseline", record->baseline,
            "sources", record->sources));
        /* clang-format on */
    }
    return list;
}

static json_t *encode_entries(const struct entry *entry)
{
    json_t *list = json_array();
    for (; entry; entry = entry->next) {
        const struct event *event = &entry->event;
        list = appended(list,
                        json_pack("{sI sI ss ss? so sI so}", "id", (json_int_t)event->id, "time",
                                  (json_int_t)event->time, "state", event_state_name(event->state),
                                  "cause", event_cause_name(event->cause), "array",
                                  json_from_text(event->array), "hold_until",
                                  (json_int_t)entry->hold_until, "finding",
                                  encode_finding(&event->finding)));
    }
    return list;
}

char *state_encode(const struct state *state)
{
    json_auto_t *root =
        json_pack("{si sI so so so}", "version", STATE_VERSION, "last_event_id",
                  (json_int_t)state->last_event_id, "arrays", encode_records(state->records),
                  "events", encode_entries(state->events), "alerts", encode_entries(state->alerts));
    return json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(9));
}

static bool within(json_int_t value, json_int_t limit)
{
    return value >= 0 && value <= limit;
}

static bool is_list(const json_t *json, size_t limit)
{
    return json_is_array(json) && json_array_size(json) <= limit;
}

static bool decode_finding(json_t *json, struct finding *finding)
{
    const char *kind, *summary, *advice, *member;
    int critical, acceptable = false;
    json_int_t since, slot;
    json_t *slots, *drives = NULL;
    if (json_unpack(json, "{ss sb so sI ss ss s?o s?b}", "kind", &kind, "critical", &critical,
                    "slots", &slots, "since", &since, "summary", &summary, "advice", &advice,
                    "drives", &drives, "acceptable", &acceptable) < 0 ||
        (drives && !is_list(drives, FINDING_MAX_DRIVES)) ||
        finding_kind_parse(kind, &finding->kind) < 0 || !within(since, MAX_TIME) ||
        !is_list(slots, FINDING_MAX_SLOTS))
        return false;
    finding->severity = critical ? STATUS_CRITICAL : STATUS_WARNING;
    for (unsigned bit = 0; bit < EVIDENCE_COUNT; bit++)
        finding->evidence |=
            json_is_true(json_object_get(json, evidence_name(bit))) ? 1u << bit : 0;
    finding->since = since;
    finding->acceptable = acceptable;
    for (; finding->drive_count < json_array_size(drives); finding->drive_count++)
        if (!drive_from_json(json_array_get(drives, finding->drive_count),
                             &finding->drives[finding->drive_count]))
            return false;
    text_printable(finding->summary, sizeof(finding->summary), summary);
    text_printable(finding->advice, sizeof(finding->advice), advice);
    for (size_t i = 0; i < json_array_size(slots); i++) {
        char name[MEMBER_NAME_SIZE];
        if (json_unpack(json_array_get(slots, i), "[Is]", &slot, &member) < 0 ||
            !within(slot, UINT32_MAX))
            return false;
        finding_add_slot(finding, (unsigned)slot, text_printable(name, sizeof(name), member));
    }
    return true;
}

static int decode_open(json_t *list, struct record *record)
{
    if (!is_list(list, MAX_FINDINGS))
        return -EBADMSG;
    if (json_array_size(list) == 0)
        return 0;
    record->open = calloc(json_array_size(list), sizeof(*record->open));
    if (!record->open)
        return -ENOMEM;
    for (; record->open_count < json_array_size(list); record->open_count++) {
        struct open_finding *open = &record->open[record->open_count];
        json_t *finding, *item = json_array_get(list, record->open_count);
        json_int_t told;
        if (json_unpack(item, "{sI so}", "told", &told, "finding", &finding) < 0 ||
            !within(told, MAX_TIME) || !decode_finding(finding, &open->finding) ||
            !claims_from_json(json_object_get(item, "observations"), &open->finding))
            return -EBADMSG;
        open->told = told;
        open->accepted = json_is_true(json_object_get(item, "accepted"));
    }
    return 0;
}

static bool decode_attendance(json_t *json, struct attendance *attendance)
{
    const char *path;
    json_int_t seen;
    int expected;
    if (json_unpack(json, "{sb sI ss}", "expected", &expected, "seen", &seen, "path", &path) < 0)
        return false;
    *attendance = (struct attendance){.expected = expected, .seen = seen};
    text_printable(attendance->path, sizeof(attendance->path), path);
    return within(seen, MAX_TIME);
}

/* The first release kept no membership, but its baselines and findings tell the most of it. */
static int derive_membership(struct record *record, const struct baseline *baseline)
{
    struct membership *membership = &record->membership;
    if (baseline && baseline->geometry.count && baseline->geometry.source == SOURCE_KERNEL)
        membership->losses.whole_count = baseline->geometry.candidates[0].disks;
    unsigned count = MIN(membership->losses.whole_count, MAX_SLOTS);
    if (!membership_resize(membership, count, 0))
        return -ENOMEM;
    for (unsigned slot = 0; slot < count; slot++)
        text_copy(membership->members[slot].id, MEMBER_ID_SIZE, baseline->members[slot].id);
    for (unsigned i = 0; i < record->open_count; i++) {
        const struct finding *finding = &record->open[i].finding;
        if (finding->kind != FINDING_DEGRADED || !(finding->evidence & EVIDENCE_KERNEL))
            continue;
        membership->losses.open = true;
        for (unsigned j = 0; j < finding->slot_count && finding->slots[j] < MAX_SLOTS; j++) {
            unsigned slot = finding->slots[j];
            if (!membership_resize(membership, MAX(membership->count, slot + 1), 0))
                return -ENOMEM;
            text_copy(membership->members[slot].name, MEMBER_NAME_SIZE, finding->members[j]);
        }
    }
    return 0;
}

static int decode_record(json_t *json, struct state *state)
{
    const char *id, *name, *device, *accepted;
    json_t *open, *baseline;
    struct baseline checked;
    if (json_unpack(json, "{ss ss ss ss so so}", "id", &id, "name", &name, "device", &device,
                    "accepted_misalignment", &accepted, "open", &open, "baseline", &baseline) < 0 ||
        !(json_is_null(baseline) || baseline_from_json(baseline, &checked)))
        return -EBADMSG;
    const struct record *newest = state->records;
    struct record *record = state_record(state, id);
    if (!record)
        return -ENOMEM;
    if (state->records == newest)
        return -EBADMSG; /* the same id twice */
    text_printable(record->name, sizeof(record->name), name);
    text_printable(record->device, sizeof(record->device), device);
    record->baseline = json_is_null(baseline) ? NULL : json_incref(baseline);
    record->sources = json_incref(json_object_get(json, "sources"));
    json_t *misalignments = json_object_get(json, "accepted_misalignments");
    if (misalignments && !misalignments_from_json(misalignments, &record->accepted.misalignments))
        return -EBADMSG;
    int error = decode_open(open, record);
    /* If one is open in spite of an acceptance, then it is not the one that was accepted. */
    record->accepted.unspecified = accepted[0] && !record_has_open(record, FINDING_MISALIGNED);
    json_t *attendance = json_object_get(json, "attendance");
    json_t *membership = json_object_get(json, "membership");
    if (error < 0)
        return error;
    if (attendance && !decode_attendance(attendance, &record->attendance))
        return -EBADMSG;
    return membership ? membership_from_json(membership, &record->membership)
                      : derive_membership(record, record->baseline ? &checked : NULL);
}

static bool parse_event_state(const char *name, enum event_state *state)
{
    for (*state = EVENT_OPENED; *state <= EVENT_TEST; (*state)++)
        if (strcmp(name, event_state_name(*state)) == 0)
            return true;
    return false;
}

static enum event_cause cause_named(const char *name)
{
    for (enum event_cause cause = CAUSE_RECOVERED; name && cause <= CAUSE_FORGOTTEN; cause++)
        if (strcmp(name, event_cause_name(cause)) == 0)
            return cause;
    return CAUSE_NONE;
}

static int decode_entries(json_t *list, struct entry **tail)
{
    for (size_t i = 0; i < json_array_size(list); i++, tail = &(*tail)->next) {
        struct event event = {0};
        const char *state, *array;
        json_int_t id, time, hold_until;
        json_t *finding;
        if (json_unpack(json_array_get(list, i), "{sI sI ss ss sI so}", "id", &id, "time", &time,
                        "state", &state, "array", &array, "hold_until", &hold_until, "finding",
                        &finding) < 0 ||
            !within(id, MAX_EVENT_ID) || !within(time, MAX_TIME) || !within(hold_until, MAX_TIME) ||
            !parse_event_state(state, &event.state) || !decode_finding(finding, &event.finding))
            return -EBADMSG;
        event.id = (uint64_t)id;
        event.time = time;
        event.cause =
            cause_named(json_string_value(json_object_get(json_array_get(list, i), "cause")));
        text_printable(event.array, sizeof(event.array), array);
        if (!entry_insert(tail, &event))
            return -ENOMEM;
        (*tail)->hold_until = hold_until;
    }
    return 0;
}

static int decode_root(json_t *root, struct state *state)
{
    json_int_t version = json_integer_value(json_object_get(root, "version")), last_event_id;
    json_t *arrays, *events, *alerts;
    if (version > STATE_VERSION)
        return -EPROTONOSUPPORT;
    if (version < 1 ||
        json_unpack(root, "{sI so so so}", "last_event_id", &last_event_id, "arrays", &arrays,
                    "events", &events, "alerts", &alerts) < 0 ||
        !within(last_event_id, MAX_EVENT_ID) || !is_list(arrays, MAX_RECORDS) ||
        !is_list(events, MAX_EVENTS) || !is_list(alerts, MAX_ALERTS))
        return -EBADMSG;
    state->last_event_id = (uint64_t)last_event_id;

    int error = decode_entries(events, &state->events);
    if (!error)
        error = decode_entries(alerts, &state->alerts);
    for (size_t i = json_array_size(arrays); i > 0 && !error; i--)
        error = decode_record(json_array_get(arrays, i - 1), state);
    return error;
}

int state_decode(struct state *state, const char *text, size_t size)
{
    json_error_t problem;
    json_auto_t *root = json_loadb(text, size, 0, &problem);
    if (!root)
        return json_error_code(&problem) == json_error_out_of_memory ? -ENOMEM : -EBADMSG;
    int error = decode_root(root, state);
    if (error < 0)
        state_clear(state);
    return error;
}
