#include "cli/client/members.h"

#include "cli/client/phrases.h"
#include "cli/client/table.h"

static struct field name(const json_t *member)
{
    return reply_text(member, "name");
}

static struct field slot(const json_t *member)
{
    return json_is_number(json_object_get(member, "slot"))
               ? field_format("%.0f", reply_number(member, "slot"))
               : reply_text(member, "slot");
}

static struct field latency(const json_t *member)
{
    return phrase_latency(reply_number(member, "latency_seconds"));
}

static struct field baseline(const json_t *member)
{
    return phrase_latency(reply_number(member, "baseline_seconds"));
}

static struct field state(const json_t *member)
{
    return reply_text(member, "state");
}

static struct field total(const json_t *member, const char *key)
{
    return json_is_number(json_object_get(member, key))
               ? field_format("%.0f", reply_number(member, key))
               : (struct field){""};
}

static struct field errors(const json_t *member)
{
    return total(member, "errors");
}

static struct field bad_blocks(const json_t *member)
{
    return total(member, "bad_blocks");
}

static struct field drive(const json_t *member)
{
    return phrase_drive(json_object_get(member, "drive"));
}

static const struct column member_columns[] = {
    {"SLOT", slot},   {"MEMBER", name},   {"LATENCY", latency},       {"BASELINE", baseline},
    {"STATE", state}, {"ERRORS", errors}, {"BAD BLOCKS", bad_blocks}, {"DRIVE", drive},
};

static void add_slotless(json_t *rows, const json_t *drives, const char *word)
{
    json_t *row;
    size_t index;
    json_array_foreach (drives, index, row) {
        json_object_set_new(row, "slot", json_string(word));
        json_array_append(rows, row);
    }
}

void members_print(const json_t *array)
{
    json_auto_t *rows = json_array();
    json_array_extend(rows, json_object_get(array, "members"));
    add_slotless(rows, json_object_get(array, "unplaced_drives"), "unknown");
    add_slotless(rows, json_object_get(array, "spares"), "spare");
    if (json_array_size(rows) > 0) {
        putchar('\n');
        table_print(member_columns, COUNT_OF(member_columns), rows);
    }
}
