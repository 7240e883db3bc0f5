#include "daemon/state/finding_json.h"

#include <string.h>

#include "api/json.h"
#include "daemon/state/membership_json.h"
#include "daemon/state/observation_json.h"

static json_t *encode_finding(const struct finding *finding)
{
    json_t *slots = json_array();
    for (unsigned i = 0; i < finding->slot_count; i++)
        slots = json_append(slots, json_pack("[Io]", (json_int_t)finding->slots[i],
                                             json_from_text(finding->members[i])));
    json_t *drives = json_array();
    for (unsigned i = 0; i < finding->drive_count; i++)
        drives = json_append(drives, drive_to_json(&finding->drives[i]));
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

/* These read the keys that earlier versions did not write. */

static bool flag(const json_t *json, const char *key)
{
    return json_is_true(json_object_get(json, key));
}

static uint64_t number(const json_t *json, const char *key)
{
    return (uint64_t)json_integer_value(json_object_get(json, key));
}

static void read_text(const json_t *json, const char *key, char *text, size_t size)
{
    text_printable(text, size, json_string_value(json_object_get(json, key)) ?: "");
}

static json_t *encode_consent(const struct consent *consent)
{
    const struct extent *extent = &consent->extent;
    if (!consent->time)
        return json_null();
    /* clang-format off */
    return json_pack("{sI so sb sI si so sI}",
                     "time", (json_int_t)consent->time,
                     "note", json_from_text(consent->note),
                     "critical", extent->severity == STATUS_CRITICAL,
                     "slots", (json_int_t)extent->slots,
                     "drives", (int)extent->drives,
                     "ratio", json_from_number(extent->ratio),
                     "errors", (json_int_t)extent->errors);
    /* clang-format on */
}

static bool decode_consent(const json_t *json, struct consent *consent)
{
    double ratio = json_number_value(json_object_get(json, "ratio"));
    if (!json || json_is_null(json))
        return true;
    consent->time = (int64_t)number(json, "time");
    consent->extent = (struct extent){
        .severity = flag(json, "critical") ? STATUS_CRITICAL : STATUS_WARNING,
        .slots = number(json, "slots"),
        .drives = (unsigned)number(json, "drives"),
        .ratio = ratio > 0 && ratio < 1e9 ? (float)ratio : 0,
        .errors = number(json, "errors"),
    };
    read_text(json, "note", consent->note, sizeof(consent->note));
    return consent->time && within(consent->time, MAX_TIME);
}

json_t *open_finding_to_json(const struct open_finding *open)
{
    /* clang-format off */
    return json_pack("{so sI sb sb sb sI so so}",
                     "observations", claims_to_json(&open->finding),
                     "told", (json_int_t)open->told,
                     "accepted", open->accepted,
                     "unalerted", !open->alerted,
                     "owed", open->owed,
                     "thread", (json_int_t)open->thread,
                     "consent", encode_consent(&open->consent),
                     "finding", encode_finding(&open->finding));
    /* clang-format on */
}

bool open_finding_from_json(json_t *json, struct open_finding *open)
{
    json_t *finding;
    json_int_t told;
    if (json_unpack(json, "{sI so}", "told", &told, "finding", &finding) < 0)
        return false;
    open->told = told;
    open->accepted = flag(json, "accepted");
    open->alerted = !flag(json, "unalerted");
    open->owed = flag(json, "owed");
    open->thread = number(json, "thread");
    return within(told, MAX_TIME) && decode_finding(finding, &open->finding) &&
           claims_from_json(json_object_get(json, "observations"), &open->finding) &&
           decode_consent(json_object_get(json, "consent"), &open->consent);
}

json_t *entry_to_json(const struct entry *entry)
{
    const struct event *event = &entry->event;
    json_t *replaces = json_array();
    for (enum finding_kind kind = 0; kind < FINDING_KIND_COUNT; kind++)
        if (event->replaces & 1u << kind)
            replaces = json_append(replaces, json_string(finding_kind_name(kind)));
    /* clang-format off */
    return json_pack("{sI sI ss ss? so so sI sI so sb sb so}",
                     "id", (json_int_t)event->id,
                     "time", (json_int_t)event->time,
                     "state", event_state_name(event->state),
                     "cause", event_cause_name(event->cause),
                     "array", json_from_text(event->array),
                     "array_id", json_from_text(entry->array_id),
                     "hold_until", (json_int_t)entry->hold_until,
                     "thread", (json_int_t)event->thread,
                     "replaces", replaces,
                     "superseded", event->superseded,
                     "drill", event->drill,
                     "finding", encode_finding(&event->finding));
    /* clang-format on */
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

static unsigned kinds_named(const json_t *names)
{
    unsigned kinds = 0;
    enum finding_kind kind;
    for (size_t i = 0; i < json_array_size(names); i++)
        if (finding_kind_parse(json_string_value(json_array_get(names, i)) ?: "", &kind) == 0)
            kinds |= 1u << kind;
    return kinds;
}

bool entry_from_json(json_t *json, struct entry *entry)
{
    struct event *event = &entry->event;
    const char *state, *array;
    json_int_t id, time, hold_until;
    json_t *finding;
    if (json_unpack(json, "{sI sI ss ss sI so}", "id", &id, "time", &time, "state", &state, "array",
                    &array, "hold_until", &hold_until, "finding", &finding) < 0)
        return false;
    event->id = (uint64_t)id;
    event->time = time;
    event->cause = cause_named(json_string_value(json_object_get(json, "cause")));
    event->thread = number(json, "thread");
    event->replaces = kinds_named(json_object_get(json, "replaces"));
    event->superseded = flag(json, "superseded");
    event->drill = flag(json, "drill");
    entry->hold_until = hold_until;
    text_printable(event->array, sizeof(event->array), array);
    read_text(json, "array_id", entry->array_id, sizeof(entry->array_id));
    return within(id, MAX_EVENT_ID) && within(time, MAX_TIME) && within(hold_until, MAX_TIME) &&
           parse_event_state(state, &event->state) && decode_finding(finding, &event->finding);
}

json_t *mute_to_json(const struct mute_entry *entry)
{
    /* clang-format off */
    return json_pack("{so ss sI sI so}",
                     "muted_array", json_from_text(entry->array_id),
                     "kind", entry->kind == ANY_KIND ? "" : finding_kind_name(entry->kind),
                     "seconds", (json_int_t)entry->seconds,
                     "until", (json_int_t)entry->mute.until,
                     "note", json_from_text(entry->mute.note));
    /* clang-format on */
}

bool mute_from_json(json_t *json, struct mute_entry *entry)
{
    const char *array_id, *kind;
    json_int_t seconds, until;
    if (json_unpack(json, "{ss ss sI sI}", "muted_array", &array_id, "kind", &kind, "seconds",
                    &seconds, "until", &until) < 0)
        return false;
    entry->kind = ANY_KIND;
    entry->seconds = seconds;
    entry->mute.until = until;
    text_printable(entry->array_id, sizeof(entry->array_id), array_id);
    read_text(json, "note", entry->mute.note, sizeof(entry->mute.note));
    return (!kind[0] || finding_kind_parse(kind, &entry->kind) == 0) &&
           within(seconds, MAX_MUTE_SECONDS) && within(until, MAX_TIME);
}

json_t *change_to_json(const struct baseline_change *change)
{
    if (!change)
        return json_null();
    /* clang-format off */
    return json_pack("{sI so so sO? so}",
                     "time", (json_int_t)change->accepted.time,
                     "note", json_from_text(change->accepted.note),
                     "summary", json_from_text(change->accepted.summary),
                     "former_baseline", change->former_baseline,
                     "former_misalignments", misalignments_to_json(&change->former_misalignments));
    /* clang-format on */
}

bool change_from_json(json_t *json, struct baseline_change *change)
{
    struct accepted *accepted = &change->accepted;
    json_t *baseline = json_object_get(json, "former_baseline");
    accepted->kind = ANY_KIND;
    accepted->time = (int64_t)number(json, "time");
    read_text(json, "note", accepted->note, sizeof(accepted->note));
    read_text(json, "summary", accepted->summary, sizeof(accepted->summary));
    change->former_baseline = json_is_object(baseline) ? json_incref(baseline) : NULL;
    return within(accepted->time, MAX_TIME) &&
           misalignments_from_json(json_object_get(json, "former_misalignments"),
                                   &change->former_misalignments);
}
