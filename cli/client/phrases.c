#include "cli/client/phrases.h"

#include <math.h>
#include <string.h>
#include <time.h>

#include "probes/util/units.h"

struct field phrase_shape(const json_t *geometry)
{
    char size[UNITS_TEXT_SIZE];
    double disks = reply_number(geometry, "disks"), chunk = reply_number(geometry, "chunk_bytes");
    double spans = reply_number(geometry, "spans"), delay = reply_number(geometry, "parity_delay");
    struct field field = reply_text(geometry, "level");
    field_append(&field, " ", reply_text(geometry, "layout").text);
    if (disks > 0)
        field_append(&field, ", ", field_format("%.0f disk%s", disks, disks == 1 ? "" : "s").text);
    if (spans > 1)
        field_append(&field, disks > 0 ? " in " : ", ", field_format("%.0f spans", spans).text);
    if (chunk > 0)
        field_append(&field, ", ", size_text((uint64_t)chunk, size));
    if (delay > 1)
        field_append(&field, ", ", field_format("parity delay %.0f", delay).text);
    return field;
}

struct field phrase_drive(const json_t *drive)
{
    static const char *const parts[][2] = {
        {"name", ""}, {"model", ""}, {"serial", "serial "}, {"wwn", "WWN "}, {"bay", "bay "}};
    struct field field = {""};
    for (size_t i = 0; i < COUNT_OF(parts); i++) {
        struct field value = reply_text(drive, parts[i][0]);
        if (value.text[0])
            field_append(&field, ", ", field_format("%s%s", parts[i][1], value.text).text);
    }
    return field;
}

static struct field time_left(double seconds)
{
    double minutes = ceil(seconds / 60);
    return minutes < 60
               ? field_format("%.0f min left", minutes)
               : field_format("%.0f h %.0f min left", floor(minutes / 60), fmod(minutes, 60));
}

struct field phrase_activity(const json_t *activity)
{
    struct field field = reply_text(activity, "action"), phase = reply_text(activity, "phase");
    double speed = reply_number(activity, "bytes_per_second");
    double seconds = reply_number(activity, "eta_seconds");
    for (char *gap = field.text; (gap = strchr(gap, '_'));)
        *gap = ' ';
    field_append(&field, " ", phase.text);
    /* Rounded down, so that what has not ended never shows as 100%. */
    double percent = floor(1000 * reply_number(activity, "progress") + 1e-6) / 10;
    if (json_is_number(json_object_get(activity, "progress")))
        field_append(&field, ", ", field_format("%.1f%% done", percent).text);
    if (speed > 0)
        field_append(&field, ", ", field_format("%.1f MiB/s", speed / (double)MIB).text);
    if (seconds > 0)
        field_append(&field, ", ", time_left(seconds).text);
    return field;
}

struct field phrase_scrub(const json_t *array)
{
    struct field field = {""}, ended = reply_text(array, "last_scrub");
    double count = reply_number(array, "mismatches");
    if (ended.text[0])
        field = field_format("ended %s", ended.text);
    if (json_is_number(json_object_get(array, "mismatches")))
        field_append(&field, ", ",
                     field_format("%.0f mismatch%s", count, count == 1 ? "" : "es").text);
    return field;
}

static struct field note_of(const json_t *object)
{
    struct field note = reply_text(object, "note");
    return note.text[0] ? field_format(" (%s)", note.text) : note;
}

struct field phrase_mute(const json_t *mute)
{
    struct field kind = reply_text(mute, "kind");
    return field_format("%s%smuted until %s%s.", kind.text, kind.text[0] ? " is " : "",
                        reply_text(mute, "until").text, note_of(mute).text);
}

struct field phrase_accepted(const json_t *accepted)
{
    struct field kind = reply_text(accepted, "kind");
    return field_format("%s%saccepted at %s%s: %s", kind.text, kind.text[0] ? " was " : "",
                        reply_text(accepted, "time").text, note_of(accepted).text,
                        reply_text(accepted, "summary").text);
}

struct field phrase_age(const json_t *object, const char *key)
{
    int64_t then = reply_time(object, key);
    if (!then)
        return field_format("never");
    double age = (double)(time(NULL) - then);
    if (age < 120)
        return field_format("%.0f s ago", age > 0 ? age : 0);
    return age < 7200 ? field_format("%.0f min ago", age / 60)
                      : field_format("%.0f h ago", age / 3600);
}

struct field phrase_latency(double seconds)
{
    return seconds > 0 ? field_format("%.*f ms", seconds < 0.001 ? 3 : 1, seconds * 1000)
                       : (struct field){""};
}
