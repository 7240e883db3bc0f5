#include "daemon/state/membership_json.h"

#include <errno.h>

#include "api/json.h"
#include "probes/util/text.h"

static const char *const roles[ROLE_COUNT] = {
    [ROLE_SPARE] = "spare",     [ROLE_UNPAIRED] = "unpaired",
    [ROLE_CACHE] = "cache",     [ROLE_JOURNAL] = "journal",
    [ROLE_STRAY] = "stray",     [ROLE_LEFTOVER] = "leftover",
    [ROLE_RETIRED] = "retired", [ROLE_VOLUME_CACHE] = "volume_cache",
};

static const char *const spares[SPARES_COUNT] = {
    [SPARES_NONE] = "none", [SPARES_READY] = "ready", [SPARES_USED_UP] = "used_up"};

json_t *drive_to_json(const struct drive *drive)
{
    return json_pack("{so so so so so}", "name", json_from_text(drive->name), "model",
                     json_from_text(drive->model), "serial", json_from_text(drive->serial), "wwn",
                     json_from_text(drive->wwn), "bay", json_from_text(drive->bay));
}

static bool take_text(json_t *object, const char *key, char *text, size_t size)
{
    json_t *value = json_object_get(object, key);
    text_printable(text, size, json_is_string(value) ? json_string_value(value) : "");
    return json_is_string(value);
}

#define TAKE_TEXT(object, owner, field)                                                            \
    take_text(object, #field, (owner)->field, sizeof((owner)->field))

bool drive_from_json(json_t *json, struct drive *drive)
{
    return TAKE_TEXT(json, drive, name) && TAKE_TEXT(json, drive, model) &&
           TAKE_TEXT(json, drive, serial) && TAKE_TEXT(json, drive, wwn) &&
           TAKE_TEXT(json, drive, bay);
}

static json_t *encode_errors(const struct member_errors *errors)
{
    return json_pack("[bI bI]", errors->errors_known, (json_int_t)errors->errors,
                     errors->bad_blocks_known, (json_int_t)errors->bad_blocks);
}

static bool decode_errors(json_t *json, struct member_errors *errors)
{
    json_int_t count, bad_blocks;
    int count_known, bad_blocks_known;
    if (json_unpack(json, "[bI bI]", &count_known, &count, &bad_blocks_known, &bad_blocks) < 0)
        return false;
    errors->errors_known = count_known;
    errors->bad_blocks_known = bad_blocks_known;
    errors->errors = (uint32_t)count;
    errors->bad_blocks = (uint32_t)bad_blocks;
    return errors->errors == count && errors->bad_blocks == bad_blocks;
}

static json_t *encode_member(const struct known_member *member)
{
    return json_pack("{so so so sb so so sI sI sI sb sb}", "name", json_from_text(member->name),
                     "id", json_from_text(member->id), "drive", drive_to_json(&member->drive),
                     "in_sync", member->in_sync, "errors", encode_errors(&member->errors),
                     "accepted", encode_errors(&member->accepted), "replaced",
                     (json_int_t)member->replaced, "moves", (json_int_t)member->moves,
                     "missed_writes", member->missed_known ? (json_int_t)member->missed_writes : -1,
                     "away", member->away, "stale", member->stale);
}

static bool decode_member(json_t *json, struct known_member *member)
{
    json_t *drive, *errors, *accepted;
    json_int_t replaced, moves, missed = -1;
    int in_sync, away = false, stale = false;
    if (json_unpack(json, "{so sb so so sI sI s?I s?b s?b}", "drive", &drive, "in_sync", &in_sync,
                    "errors", &errors, "accepted", &accepted, "replaced", &replaced, "moves",
                    &moves, "missed_writes", &missed, "away", &away, "stale", &stale) < 0)
        return false;
    member->in_sync = in_sync;
    member->replaced = replaced;
    member->moves = (unsigned)moves;
    member->missed_known = missed >= 0;
    member->missed_writes = (uint32_t)MAX(missed, 0);
    member->away = away;
    member->stale = stale;
    return TAKE_TEXT(json, member, name) && TAKE_TEXT(json, member, id) &&
           drive_from_json(drive, &member->drive) && decode_errors(errors, &member->errors) &&
           decode_errors(accepted, &member->accepted);
}

static json_t *encode_slotless(const struct slotless *device)
{
    return json_pack("{ss so sb sb so sb sI}", "role", roles[device->role], "name",
                     json_from_text(device->name), "failed", device->state == MEMBER_FAILED, "gone",
                     device->gone, "drive", drive_to_json(&device->drive), "accepted",
                     device->accepted, "slots", (json_int_t)device->slots);
}

static bool decode_slotless(json_t *json, struct slotless *device)
{
    const char *role;
    json_t *drive;
    json_int_t slots = 0;
    int failed, gone, accepted = false;
    if (json_unpack(json, "{ss sb sb so s?b s?I}", "role", &role, "failed", &failed, "gone", &gone,
                    "drive", &drive, "accepted", &accepted, "slots", &slots) < 0)
        return false;
    device->role = text_index(role, roles, ROLE_COUNT);
    device->state = failed ? MEMBER_FAILED : MEMBER_IN_SYNC;
    device->gone = gone;
    device->accepted = accepted;
    device->slots = (uint64_t)slots;
    return device->role < ROLE_COUNT && TAKE_TEXT(json, device, name) &&
           drive_from_json(drive, &device->drive);
}

static json_t *encode_scrub(const struct scrub *scrub)
{
    return json_pack("{sI sb sI sb sb}", "ended", (json_int_t)scrub->ended, "counted",
                     scrub->mismatches_known, "mismatches", (json_int_t)scrub->mismatches,
                     "repaired", scrub->repaired, "in_parts", scrub->in_parts);
}

static bool decode_scrub(json_t *json, struct scrub *scrub)
{
    json_int_t ended, mismatches;
    int counted, repaired, in_parts;
    if (json_unpack(json, "{sI sb sI sb sb}", "ended", &ended, "counted", &counted, "mismatches",
                    &mismatches, "repaired", &repaired, "in_parts", &in_parts) < 0)
        return false;
    *scrub = (struct scrub){.ended = ended,
                            .mismatches_known = counted,
                            .mismatches = (uint64_t)mismatches,
                            .repaired = repaired,
                            .in_parts = in_parts};
    return ended >= 0 && mismatches >= 0;
}

json_t *membership_to_json(const struct membership *membership)
{
    json_t *members = json_array(), *slotless = json_array();
    for (unsigned slot = 0; slot < membership->count; slot++)
        members = json_append(members, encode_member(&membership->members[slot]));
    for (unsigned i = 0; i < membership->slotless_count; i++)
        slotless = json_append(slotless, encode_slotless(&membership->slotless[i]));
    return json_pack("{so so s[oo] si sb so ss}", "members", members, "slotless", slotless,
                     "unpaired", encode_errors(&membership->unpaired_errors),
                     encode_errors(&membership->unpaired_accepted), "whole_count",
                     (int)membership->losses.whole_count, "loss_open", membership->losses.open,
                     "last_scrub", encode_scrub(&membership->last_scrub), "spares",
                     spares[membership->losses.spares]);
}

int membership_from_json(json_t *json, struct membership *membership)
{
    json_t *members, *slotless, *scrub;
    json_int_t whole_count;
    int loss_open;
    if (json_unpack(json, "{so so sI sb so}", "members", &members, "slotless", &slotless,
                    "whole_count", &whole_count, "loss_open", &loss_open, "last_scrub",
                    &scrub) < 0 ||
        whole_count < 0 || whole_count > MAX_TABLE_SLOTS || !json_is_array(members) ||
        json_array_size(members) > MAX_SLOTS || !json_is_array(slotless) ||
        json_array_size(slotless) > MAX_SLOTLESS || !decode_scrub(scrub, &membership->last_scrub))
        return -EBADMSG;
    json_t *unpaired = json_object_get(json, "unpaired");
    if (unpaired && !(decode_errors(json_array_get(unpaired, 0), &membership->unpaired_errors) &&
                      decode_errors(json_array_get(unpaired, 1), &membership->unpaired_accepted)))
        return -EBADMSG;
    membership->losses = (struct losses){.whole_count = (unsigned)whole_count, .open = loss_open};
    unsigned spare =
        text_index(json_string_value(json_object_get(json, "spares")), spares, SPARES_COUNT);
    membership->losses.spares = spare < SPARES_COUNT ? spare : SPARES_NONE;
    if (!membership_resize(membership, (unsigned)json_array_size(members),
                           (unsigned)json_array_size(slotless)))
        return -ENOMEM;
    for (unsigned slot = 0; slot < membership->count; slot++)
        if (!decode_member(json_array_get(members, slot), &membership->members[slot]))
            return -EBADMSG;
    for (unsigned i = 0; i < membership->slotless_count; i++)
        if (!decode_slotless(json_array_get(slotless, i), &membership->slotless[i]))
            return -EBADMSG;
    return 0;
}
