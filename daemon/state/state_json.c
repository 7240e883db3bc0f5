/* The state file's format. It is apart from the API's JSON, so that each can grow on its own. */
#include "daemon/state/state.h"

#include <ctype.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "api/json.h"
#include "daemon/state/baseline_json.h"
#include "daemon/state/finding_json.h"
#include "daemon/state/membership_json.h"
#include "probes/util/text.h"

static json_t *encode_records(const struct record *record)
{
    json_t *list = json_array();
    for (; record; record = record->next) {
        if (!record->baseline && !record->sources && !record->open_count && !record->device[0] &&
            !record->attendance.expected && !record->membership.count && !record->change &&
            !record->accepted.unspecified && !record->accepted.misalignments.count)
            continue;
        json_t *open = json_array();
        for (unsigned i = 0; i < record->open_count; i++)
            open = json_append(open, open_finding_to_json(&record->open[i]));
        /* clang-format off */
        list = json_append(list, json_pack("{so so so ss so so s{sb sI so} so so sO? sO*}",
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
            "change", change_to_json(record->change),
            "baseline", record->baseline,
            "sources", record->sources));
        /* clang-format on */
    }
    return list;
}

static json_t *encode_entries(const struct entry *entry)
{
    json_t *list = json_array();
    for (; entry; entry = entry->next)
        list = json_append(list, entry_to_json(entry));
    return list;
}

static json_t *encode_mutes(const struct mute_entry *entry)
{
    json_t *list = json_array();
    for (; entry; entry = entry->next)
        list = json_append(list, mute_to_json(entry));
    return list;
}

char *state_encode(const struct state *state)
{
    /* clang-format off */
    json_auto_t *root = json_pack("{si sI so so so so}",
                                  "version", STATE_VERSION,
                                  "last_event_id", (json_int_t)state->last_event_id,
                                  "mutes", encode_mutes(state->mutes),
                                  "arrays", encode_records(state->records),
                                  "events", encode_entries(state->events),
                                  "alerts", encode_entries(state->alerts));
    /* clang-format on */
    return json_dumps(root, JSON_COMPACT | JSON_REAL_PRECISION(9));
}

/* What follows drops each part that is damaged, counts it, and fails only with -ENOMEM. */

/* How many items of a list are to be read. */
static size_t usable(const json_t *list, size_t limit, unsigned *lost)
{
    size_t count = MIN(json_array_size(list), limit);
    *lost += json_is_array(list) ? (unsigned)(json_array_size(list) - count) : 1;
    return count;
}

static int decode_open(json_t *list, struct record *record, unsigned *lost)
{
    size_t count = usable(list, MAX_FINDINGS, lost);
    record->open = count ? calloc(count, sizeof(*record->open)) : NULL;
    if (count && !record->open)
        return -ENOMEM;
    for (size_t i = 0; i < count; i++) {
        struct open_finding open = {0};
        if (open_finding_from_json(json_array_get(list, i), &open))
            record->open[record->open_count++] = open;
        else
            ++*lost;
    }
    return 0;
}

static bool decode_attendance(json_t *json, struct attendance *attendance)
{
    const char *path;
    json_int_t seen;
    int expected;
    if (json_unpack(json, "{sb sI ss}", "expected", &expected, "seen", &seen, "path", &path) < 0 ||
        !within(seen, MAX_TIME))
        return false;
    *attendance = (struct attendance){.expected = expected, .seen = seen};
    text_printable(attendance->path, sizeof(attendance->path), path);
    return true;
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

static int decode_membership(json_t *json, struct record *record, const struct baseline *baseline,
                             unsigned *lost)
{
    int error = json ? membership_from_json(json, &record->membership) : 0;
    if (json && error != -EBADMSG)
        return error;
    *lost += json != NULL;
    membership_clear(&record->membership);
    return derive_membership(record, baseline);
}

static int decode_decisions(json_t *json, struct record *record, unsigned *lost)
{
    json_t *misalignments = json_object_get(json, "accepted_misalignments");
    json_t *change = json_object_get(json, "change");
    if (misalignments && !misalignments_from_json(misalignments, &record->accepted.misalignments)) {
        record->accepted.misalignments.count = 0;
        ++*lost;
    }
    /* If one is open in spite of an acceptance, then it is not the one that was accepted. */
    record->accepted.unspecified =
        json_string_length(json_object_get(json, "accepted_misalignment")) > 0 &&
        !record_has_open(record, FINDING_MISALIGNED);
    if (!change || json_is_null(change))
        return 0;
    if (!(record->change = calloc(1, sizeof(*record->change))))
        return -ENOMEM;
    if (!change_from_json(change, record->change)) {
        record_drop_change(record);
        ++*lost;
    }
    return 0;
}

static void decode_label(const json_t *json, char *text, size_t size, unsigned *lost)
{
    text_printable(text, size, json_string_value(json) ?: "");
    *lost += !json_is_string(json);
}

static int decode_record(json_t *json, struct state *state)
{
    const char *id = json_string_value(json_object_get(json, "id"));
    json_t *baseline = json_object_get(json, "baseline");
    json_t *attendance = json_object_get(json, "attendance");
    unsigned *details = &state->lost[PART_DETAIL];
    struct baseline checked;
    if (!id || state_find(state, id)) {
        state->lost[PART_ARRAY]++;
        return 0;
    }
    struct record *record = state_record(state, id);
    if (!record)
        return -ENOMEM;
    decode_label(json_object_get(json, "name"), record->name, sizeof(record->name), details);
    decode_label(json_object_get(json, "device"), record->device, sizeof(record->device), details);
    if (json_is_object(baseline) && baseline_from_json(baseline, &checked))
        record->baseline = json_incref(baseline);
    else
        state->lost[PART_BASELINE] += !json_is_null(baseline);
    record->sources = json_incref(json_object_get(json, "sources"));
    *details += attendance && !decode_attendance(attendance, &record->attendance);
    int error = decode_open(json_object_get(json, "open"), record, &state->lost[PART_FINDING]);
    if (!error)
        error = decode_decisions(json, record, details);
    return error
               ?: decode_membership(json_object_get(json, "membership"), record,
                                    record->baseline ? &checked : NULL, details);
}

static int decode_entries(json_t *list, size_t limit, struct entry **tail, unsigned *lost)
{
    for (size_t i = 0, count = usable(list, limit, lost); i < count; i++) {
        struct entry entry = {0};
        if (!entry_from_json(json_array_get(list, i), &entry)) {
            ++*lost;
            continue;
        }
        if (!entry_insert(tail, &entry.event))
            return -ENOMEM;
        **tail = entry;
        tail = &(*tail)->next;
    }
    return 0;
}

static int decode_mutes(json_t *list, struct mute_entry **tail, unsigned *lost)
{
    for (size_t i = 0, count = list ? usable(list, MAX_MUTES, lost) : 0; i < count; i++) {
        struct mute_entry entry = {0};
        if (!mute_from_json(json_array_get(list, i), &entry)) {
            ++*lost;
            continue;
        }
        if (!(*tail = malloc(sizeof(entry))))
            return -ENOMEM;
        **tail = entry;
        tail = &(*tail)->next;
    }
    return 0;
}

/* An alert is sent only once the state is saved up to its id. */
static void follow_ids(struct state *state, const struct entry *entry)
{
    for (; entry; entry = entry->next)
        state->last_event_id = MAX(state->last_event_id, entry->event.id);
}

static int decode_root(json_t *root, struct state *state)
{
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    json_t *last_id = json_object_get(root, "last_event_id");
    json_t *arrays = json_object_get(root, "arrays");
    unsigned *lost = state->lost;
    if (version > STATE_VERSION)
        return -EPROTONOSUPPORT;
    bool id_is_sound =
        json_is_integer(last_id) && within(json_integer_value(last_id), MAX_EVENT_ID);
    state->last_event_id = id_is_sound ? (uint64_t)json_integer_value(last_id) : 0;
    lost[PART_DETAIL] += version < 1 || !id_is_sound;

    int error = decode_entries(json_object_get(root, "events"), MAX_EVENTS, &state->events,
                               &lost[PART_EVENT]);
    if (!error)
        error = decode_entries(json_object_get(root, "alerts"), MAX_ALERTS, &state->alerts,
                               &lost[PART_ALERT]);
    if (!error)
        error = decode_mutes(json_object_get(root, "mutes"), &state->mutes, &lost[PART_MUTE]);
    for (size_t i = usable(arrays, MAX_RECORDS, &lost[PART_ARRAY]); i > 0 && !error; i--)
        error = decode_record(json_array_get(arrays, i - 1), state);
    follow_ids(state, state->events);
    follow_ids(state, state->alerts);
    return error;
}

/* A file that is cut short or has a bad byte still holds whole objects, which their keys tell
 * apart. An event is an alert if it follows the key of that list. */
static json_t *salvage(const char *text, size_t size)
{
    static const char head[] = "{\"version\":", alerts_key[] = "\"alerts\":";
    const char *end = text + size, *alerts = memmem(text, size, alerts_key, strlen(alerts_key));
    bool has_head = size > strlen(head) && memcmp(text, head, strlen(head)) == 0;
    int version = has_head && isdigit((unsigned char)text[strlen(head)]) ? text[strlen(head)] - '0'
                                                                         : STATE_VERSION;
    json_t *root = json_pack("{si si s[] s[] s[] s[]}", "version", version, "last_event_id", 0,
                             "mutes", "arrays", "events", "alerts");
    /* Each try may read to the end, so text that is all brackets needs a limit. */
    size_t budget = 8 * size;
    for (const char *at = text; budget && (at = memchr(at, '{', (size_t)(end - at))); at++) {
        json_error_t read = {0};
        json_auto_t *object = json_loadb(at, (size_t)(end - at), JSON_DISABLE_EOF_CHECK, &read);
        const char *list = json_object_get(object, "open")          ? "arrays"
                           : json_object_get(object, "muted_array") ? "mutes"
                           : !json_object_get(object, "hold_until") ? NULL
                           : alerts && at > alerts                  ? "alerts"
                                                                    : "events";
        if (list)
            json_array_append(json_object_get(root, list), object);
        if (list && read.position > 0)
            at += read.position - 1;
        budget -= MIN(budget, (size_t)read.position);
    }
    return root;
}

int state_decode(struct state *state, const char *text, size_t size)
{
    json_error_t problem;
    json_auto_t *root = json_loadb(text, size, 0, &problem);
    if (!root && json_error_code(&problem) != json_error_out_of_memory) {
        root = salvage(text, size);
        state->lost[PART_TEXT]++;
    }
    int error = root ? decode_root(root, state) : -ENOMEM;
    if (error < 0)
        state_clear(state);
    for (enum state_part part = 0; part < PART_COUNT && !error; part++)
        error = state->lost[part] ? -EBADMSG : 0;
    return error;
}
