#include "daemon/state/baseline_json.h"

#include <string.h>

#include "api/json.h"
#include "probes/measure/calibration.h"
#include "probes/util/text.h"

/* No device is this large, and sums of such sizes do not overflow. */
#define MAX_BYTES (INT64_C(1) << 60)
#define MAX_SECONDS 1e6

static json_t *encode_estimate(const struct estimate *estimate)
{
    json_t *candidates = json_array(), *suspected = json_array();
    for (unsigned i = 0; i < estimate->count; i++) {
        const struct geometry *each = &estimate->candidates[i];
        json_array_append_new(
            candidates,
            json_pack("{ss? sI sI sI sI sI sI sI sI sb}", "level", level_name(each->level),
                      "layout", (json_int_t)each->layout, "disks", (json_int_t)each->disks,
                      "chunk_bytes", (json_int_t)each->chunk_bytes, "offset_bytes",
                      (json_int_t)each->offset_bytes, "member_bytes",
                      (json_int_t)each->member_bytes, "spans", (json_int_t)each->spans,
                      "parity_delay", (json_int_t)each->parity_delay, "first_delay",
                      (json_int_t)each->first_delay, "across_spans", each->across_spans));
    }
    for (unsigned i = 0; i < estimate->suspected.pattern_chunks; i++)
        json_array_append_new(suspected, json_integer(estimate->suspected.slot[i]));
    return json_pack("{ss so so sI sI}", "source", geometry_source_name(estimate->source),
                     "candidates", candidates, "suspected", suspected, "span_start_bytes",
                     (json_int_t)estimate->span_start_bytes, "span_bytes",
                     (json_int_t)estimate->span_bytes);
}

static json_t *encode_members(const struct member_baseline *members)
{
    json_t *list = json_array();
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (members[slot].id[0] || members[slot].seconds > 0)
            json_array_append_new(list, json_pack("{si so sf}", "slot", (int)slot, "id",
                                                  json_from_text(members[slot].id), "seconds",
                                                  members[slot].seconds));
    return list;
}

static json_t *encode_profile(const struct profile *profile)
{
    json_t *columns = json_array();
    for (unsigned a = 0; a < profile->columns; a++) {
        json_t *slots = json_array(), *seconds = json_array();
        FOR_EACH_SLOT (slot, profile->slots[a])
            json_array_append_new(slots, json_integer(slot));
        for (unsigned b = 0; b < profile->columns; b++)
            json_array_append_new(seconds, json_real(profile->seconds[a][b]));
        json_array_append_new(columns, json_pack("{so so}", "slots", slots, "seconds", seconds));
    }
    return columns;
}

json_t *baseline_to_json(const struct baseline *baseline)
{
    json_auto_t *json =
        json_pack("{so sI sb sb sI sf so so}", "geometry", encode_estimate(&baseline->geometry),
                  "size_bytes", (json_int_t)baseline->size_bytes, "accepted", baseline->accepted,
                  "seekless", baseline->seekless, "read_bytes", (json_int_t)baseline->read_bytes,
                  "write_seconds", baseline->write_seconds, "members",
                  encode_members(baseline->members), "profile", encode_profile(&baseline->profile));
    /* One bad value would otherwise make the next start set the whole file aside. */
    struct baseline checked;
    return baseline_from_json(json, &checked) ? json_incref(json) : NULL;
}

/* These two clear *valid for a value that is absent or out of range, and then return 0. */
static uint64_t whole(const json_t *json, json_int_t limit, bool *valid)
{
    json_int_t value = json_integer_value(json);
    bool good = json_is_integer(json) && value >= 0 && value <= limit;
    *valid &= good;
    return good ? (uint64_t)value : 0;
}

/* For the fields that a state file need not have. */
static unsigned optional(const json_t *json, json_int_t limit, bool *valid)
{
    return json ? (unsigned)whole(json, limit, valid) : 0;
}

static double duration(const json_t *json, bool *valid)
{
    double value = json_number_value(json);
    bool good = json_is_number(json) && value >= 0 && value <= MAX_SECONDS;
    *valid &= good;
    return good ? value : 0;
}

static unsigned length(const json_t *json, size_t limit, bool *valid)
{
    bool good = json_is_array(json) && json_array_size(json) <= limit;
    *valid &= good;
    return good ? (unsigned)json_array_size(json) : 0;
}

static void decode_geometry(const json_t *json, struct geometry *geometry, bool *valid)
{
    const char *level = json_string_value(json_object_get(json, "level"));
    geometry->layout = (unsigned)whole(json_object_get(json, "layout"), UINT32_MAX, valid);
    geometry->disks = (unsigned)whole(json_object_get(json, "disks"), MAX_SLOTS, valid);
    geometry->chunk_bytes = whole(json_object_get(json, "chunk_bytes"), 1024 * GIB, valid);
    geometry->offset_bytes = whole(json_object_get(json, "offset_bytes"), MAX_BYTES, valid);
    geometry->member_bytes = whole(json_object_get(json, "member_bytes"), MAX_BYTES, valid);
    geometry->spans = optional(json_object_get(json, "spans"), MAX_SLOTS, valid);
    geometry->parity_delay =
        optional(json_object_get(json, "parity_delay"), MAX_PARITY_DELAY, valid);
    geometry->first_delay = optional(json_object_get(json, "first_delay"), MAX_PARITY_DELAY, valid);
    geometry->across_spans = json_is_true(json_object_get(json, "across_spans"));
    if (level)
        *valid &= level_parse(level, &geometry->level) == 0 && !geometry_problem(geometry);
    else
        *valid &= geometry->disks && geometry->chunk_bytes;
}

static void decode_estimate(const json_t *json, struct estimate *estimate, bool *valid)
{
    const char *source = json_string_value(json_object_get(json, "source"));
    unsigned index = 0;
    while (index < SOURCE_COUNT && strcmp(source ?: "", geometry_source_name(index)) != 0)
        index++;
    *valid &= index < SOURCE_COUNT;
    estimate->source = (enum geometry_source)index;
    estimate->span_start_bytes = whole(json_object_get(json, "span_start_bytes"), MAX_BYTES, valid);
    estimate->span_bytes = whole(json_object_get(json, "span_bytes"), MAX_BYTES, valid);

    const json_t *candidates = json_object_get(json, "candidates");
    estimate->count = length(candidates, MAX_CANDIDATES, valid);
    for (unsigned i = 0; i < estimate->count; i++)
        decode_geometry(json_array_get(candidates, i), &estimate->candidates[i], valid);

    const json_t *slots = json_object_get(json, "suspected");
    struct suspected_layout *suspected = &estimate->suspected;
    json_int_t last_slot = (json_int_t)estimate->candidates[0].disks - 1;
    suspected->pattern_chunks = length(slots, MAX_PATTERN_CHUNKS, valid);
    for (unsigned i = 0; i < suspected->pattern_chunks; i++)
        suspected->slot[i] = (uint8_t)whole(json_array_get(slots, i), last_slot, valid);
    if (estimate->count && estimate->candidates[0].level == LEVEL_UNKNOWN)
        *valid &= suspected->pattern_chunks > 0;
}

static void decode_members(const json_t *list, struct member_baseline *members, bool *valid)
{
    for (unsigned i = 0; i < length(list, MAX_SLOTS, valid); i++) {
        const json_t *item = json_array_get(list, i);
        const char *id = json_string_value(json_object_get(item, "id"));
        uint64_t slot = whole(json_object_get(item, "slot"), MAX_SLOTS - 1, valid);
        members[slot].seconds = duration(json_object_get(item, "seconds"), valid);
        *valid &= id && text_copy(members[slot].id, MEMBER_ID_SIZE, id);
    }
}

static void decode_profile(const json_t *columns, struct profile *profile, bool *valid)
{
    profile->columns = length(columns, MAX_SLOTS, valid);
    for (unsigned a = 0; a < profile->columns; a++) {
        const json_t *slots = json_object_get(json_array_get(columns, a), "slots");
        const json_t *seconds = json_object_get(json_array_get(columns, a), "seconds");
        for (unsigned i = 0; i < length(slots, MAX_SLOTS, valid); i++)
            profile->slots[a] |= SLOT_BIT(whole(json_array_get(slots, i), MAX_SLOTS - 1, valid));
        for (unsigned b = 0; b < profile->columns; b++)
            profile->seconds[a][b] = (float)duration(json_array_get(seconds, b), valid);
    }
}

bool baseline_from_json(json_t *json, struct baseline *baseline)
{
    bool valid = true;
    memset(baseline, 0, sizeof(*baseline));
    baseline->size_bytes = whole(json_object_get(json, "size_bytes"), MAX_BYTES, &valid);
    baseline->accepted = json_is_true(json_object_get(json, "accepted"));
    baseline->seekless = json_is_true(json_object_get(json, "seekless"));
    baseline->read_bytes =
        optional(json_object_get(json, "read_bytes"), MAX_FLASH_READ_BYTES, &valid);
    const json_t *writes = json_object_get(json, "write_seconds");
    baseline->write_seconds = writes ? duration(writes, &valid) : 0;
    decode_estimate(json_object_get(json, "geometry"), &baseline->geometry, &valid);
    decode_members(json_object_get(json, "members"), baseline->members, &valid);
    decode_profile(json_object_get(json, "profile"), &baseline->profile, &valid);
    return valid;
}
