/* The report for people: the verdict first, since a monitoring system shows only one line. */
#include "cli/controllers/controllers.h"

#include <ctype.h>
#include <string.h>

#include "cli/client/phrases.h"
#include "cli/client/table.h"
#include "probes/util/units.h"

#define TEXT_CELL(key)                                                                             \
    static struct field key##_cell(const json_t *row)                                              \
    {                                                                                              \
        return reply_text(row, #key);                                                              \
    }
TEXT_CELL(id)
TEXT_CELL(tool)
TEXT_CELL(model)
TEXT_CELL(serial)
TEXT_CELL(battery)
TEXT_CELL(controller)
TEXT_CELL(device)
TEXT_CELL(bay)

static struct field size_at(const json_t *row, const char *key)
{
    char text[UNITS_TEXT_SIZE];
    uint64_t bytes = (uint64_t)reply_number(row, key);
    return field_format("%s", bytes ? size_text(bytes, text) : "");
}

static struct field size_cell(const json_t *row)
{
    return size_at(row, "size_bytes");
}

static struct field age_cell(const json_t *row)
{
    return phrase_age(row, "time");
}

static struct field state_cell(const json_t *row)
{
    struct field state = reply_text(row, "state");
    if (json_is_true(json_object_get(row, "failing")))
        field_append(&state, ", ", "failing");
    if (json_is_true(json_object_get(row, "foreign")))
        field_append(&state, ", ", "foreign");
    return state;
}

static struct field shape_cell(const json_t *row)
{
    struct field shape = reply_text(row, "level");
    double disks = reply_number(row, "disks");
    if (disks > 0)
        field_append(&shape, ", ", field_format("%.0f disk%s", disks, disks > 1 ? "s" : "").text);
    field_append(&shape, ", ", size_at(row, "chunk_bytes").text);
    return shape;
}

static struct field cache_cell(const json_t *row)
{
    const json_t *now = json_object_get(row, "write_back_now");
    return field_format("%s", json_is_null(now) ? "" : json_is_true(now) ? "on" : "off");
}

static struct field activity_cell(const json_t *row)
{
    return phrase_activity(json_object_get(row, "activity"));
}

static struct field volumes_cell(const json_t *row)
{
    struct field list = {""};
    const json_t *volumes = json_object_get(row, "volumes");
    for (size_t i = 0; i < json_array_size(volumes); i++)
        if (json_is_string(json_array_get(volumes, i)))
            field_append(&list, ",", json_string_value(json_array_get(volumes, i)));
    return list;
}

static void append_count(struct field *notes, const json_t *object, const char *key,
                         const char *what)
{
    double count = reply_number(object, key);
    if (count > 0)
        field_append(notes, ", ", field_format("%s %.0f", what, count).text);
}

static struct field notes_cell(const json_t *row)
{
    const json_t *smart = json_object_get(row, "smart");
    struct field notes = reply_text(row, "location");
    field_append(&notes, ", ", activity_cell(row).text);
    append_count(&notes, row, "media_errors", "media errors");
    append_count(&notes, row, "predictive_errors", "predicted failures");
    append_count(&notes, smart, "reallocated", "reallocated");
    append_count(&notes, smart, "pending", "pending");
    append_count(&notes, smart, "uncorrectable", "uncorrectable");
    append_count(&notes, smart, "wear_percent", "wear%");
    field_append(&notes, ", ", reply_text(smart, "detail").text);
    return notes;
}

static struct field node_cell(const json_t *row)
{
    const json_t *smart = json_object_get(row, "smart");
    struct field node = reply_text(smart, "device");
    if (!reply_text(row, "name").text[0])
        field_append(&node, " ", reply_text(smart, "type").text);
    return node;
}

static struct field health_cell(const json_t *row)
{
    return reply_text(json_object_get(row, "smart"), "health");
}

static struct field smart_age_cell(const json_t *row)
{
    return age_cell(json_object_get(row, "smart"));
}

static void print_table(const struct column *columns, size_t count, const json_t *rows)
{
    if (!json_array_size(rows))
        return;
    putchar('\n');
    table_print(columns, count, rows);
}

static void print_drives(const json_t *drives)
{
    static const struct column in_bays[] = {
        {"CTL", controller_cell}, {"BAY", bay_cell},     {"STATE", state_cell},
        {"VOLUME", volumes_cell}, {"MODEL", model_cell}, {"SERIAL", serial_cell},
        {"SMART", health_cell},   {"NOTES", notes_cell},
    };
    static const struct column others[] = {
        {"DEVICE", node_cell},  {"MODEL", model_cell},     {"SERIAL", serial_cell},
        {"SMART", health_cell}, {"ASKED", smart_age_cell}, {"NOTES", notes_cell},
    };
    json_auto_t *with_bay = json_array(), *without = json_array();
    for (size_t i = 0; i < json_array_size(drives); i++) {
        json_t *drive = json_array_get(drives, i);
        json_array_append(bay_cell(drive).text[0] ? with_bay : without, drive);
    }
    print_table(in_bays, COUNT_OF(in_bays), with_bay);
    print_table(others, COUNT_OF(others), without);
}

static void print_verdict(const json_t *object, const char *summary)
{
    struct field line = field_format("%s: %s", reply_text(object, "status").text, summary);
    for (char *at = line.text; *at != ':'; at++)
        *at = (char)toupper((unsigned char)*at);
    /* Nagios would take what follows a bar for performance data. */
    for (char *bar = line.text; (bar = strchr(bar, '|'));)
        *bar = '/';
    puts(line.text);
}

void controllers_print(const json_t *json)
{
    static const struct column controllers[] = {
        {"CTL", id_cell},          {"MODEL", model_cell}, {"STATE", state_cell},
        {"BATTERY", battery_cell}, {"TOOL", tool_cell},   {"ASKED", age_cell},
    };
    static const struct column volumes[] = {
        {"CTL", controller_cell}, {"VOLUME", id_cell},         {"DEVICE", device_cell},
        {"STATE", state_cell},    {"SHAPE", shape_cell},       {"SIZE", size_cell},
        {"CACHE", cache_cell},    {"ACTIVITY", activity_cell},
    };
    const json_t *problems = json_object_get(json, "problems");
    if (!json_array_size(problems))
        print_verdict(json, "No controller or drive reports a fault.");
    for (size_t i = 0; i < json_array_size(problems); i++) {
        const json_t *problem = json_array_get(problems, i);
        print_verdict(problem, reply_text(problem, "summary").text);
    }
    print_table(controllers, COUNT_OF(controllers), json_object_get(json, "controllers"));
    print_table(volumes, COUNT_OF(volumes), json_object_get(json, "volumes"));
    print_drives(json_object_get(json, "drives"));
}
