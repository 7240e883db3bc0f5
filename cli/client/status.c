/* shearctl status: a table of the arrays, then what needs saying about each. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/client/request.h"
#include "cli/client/table.h"
#include "cli/commands.h"
#include "probes/util/text.h"
#include "probes/util/units.h"

PRINTF_LIKE(1, 2) static struct field formatted(const char *format, ...)
{
    struct field field;
    va_list arguments;
    va_start(arguments, format);
    text_vformat(field.text, sizeof(field.text), format, arguments);
    va_end(arguments);
    return field;
}

static void append(struct field *field, const char *separator, const char *text)
{
    if (text[0])
        *field = formatted("%s%s%s", field->text, field->text[0] ? separator : "", text);
}

static struct field name(const json_t *row)
{
    return reply_text(row, "name");
}

static struct field device(const json_t *array)
{
    return reply_text(array, "device");
}

static struct field status(const json_t *array)
{
    return reply_text(array, "status");
}

/* Of a geometry or of one of its candidates. */
static struct field shape(const json_t *geometry)
{
    char size[UNITS_TEXT_SIZE];
    double disks = reply_number(geometry, "disks"), chunk = reply_number(geometry, "chunk_bytes");
    struct field field = reply_text(geometry, "level");
    append(&field, " ", reply_text(geometry, "layout").text);
    if (disks > 0)
        append(&field, ", ", formatted("%.0f disk%s", disks, disks == 1 ? "" : "s").text);
    if (chunk > 0)
        append(&field, ", ", size_text((uint64_t)chunk, size));
    return field;
}

static struct field geometry(const json_t *array)
{
    const json_t *agreed = json_object_get(array, "geometry");
    size_t count = json_array_size(json_object_get(agreed, "candidates"));
    struct field field = {""};
    if (count > 1)
        field = formatted("%zu candidates", count);
    append(&field, ", ", shape(agreed).text);
    return field;
}

static struct field last_round(const json_t *array)
{
    struct tm utc = {0};
    if (!strptime(reply_text(json_object_get(array, "probes"), "last_round").text, "%FT%TZ", &utc))
        return formatted("never");
    double age = difftime(time(NULL), timegm(&utc));
    if (age < 120)
        return formatted("%.0f s ago", age > 0 ? age : 0);
    return age < 7200 ? formatted("%.0f min ago", age / 60) : formatted("%.0f h ago", age / 3600);
}

static struct field kinds(const json_t *array)
{
    struct field field = {""};
    const json_t *finding;
    size_t index;
    json_array_foreach (json_object_get(array, "findings"), index, finding)
        append(&field, ", ", reply_text(finding, "kind").text);
    return field;
}

static const struct column array_columns[] = {
    {"ARRAY", name},        {"DEVICE", device},         {"STATUS", status},
    {"GEOMETRY", geometry}, {"LAST ROUND", last_round}, {"FINDINGS", kinds},
};

static struct field slot(const json_t *member)
{
    return formatted("%.0f", reply_number(member, "slot"));
}

static struct field milliseconds(double seconds)
{
    return seconds > 0 ? formatted("%.*f ms", seconds < 0.001 ? 3 : 1, seconds * 1000)
                       : (struct field){""};
}

static struct field latency(const json_t *member)
{
    return milliseconds(reply_number(member, "latency_seconds"));
}

static struct field baseline(const json_t *member)
{
    return milliseconds(reply_number(member, "baseline_seconds"));
}

static const struct column member_columns[] = {
    {"SLOT", slot}, {"MEMBER", name}, {"LATENCY", latency}, {"BASELINE", baseline}};

static void print_finding(const json_t *array, const json_t *finding)
{
    struct field evidence = {""};
    const json_t *each;
    size_t index;
    json_array_foreach (json_object_get(finding, "evidence"), index, each)
        append(&evidence, " and ", json_is_string(each) ? json_string_value(each) : "");
    printf("\n%s: %s (%s) since %s; evidence: %s\n  %s\n  %s\n", name(array).text,
           reply_text(finding, "kind").text, reply_text(finding, "severity").text,
           reply_text(finding, "since").text, evidence.text, reply_text(finding, "summary").text,
           reply_text(finding, "advice").text);
}

static void print_note(const json_t *array, const char *topic, const char *text)
{
    if (text[0])
        printf("\n%s: %s%s\n", name(array).text, topic, text);
}

static void print_remarks(const json_t *array)
{
    const json_t *probes = json_object_get(array, "probes"), *finding;
    size_t index;
    json_array_foreach (json_object_get(array, "findings"), index, finding)
        print_finding(array, finding);
    if (!json_equal(json_object_get(array, "reason"), json_object_get(probes, "paused")))
        print_note(array, "", reply_text(array, "reason").text);
    print_note(array, "paused: ", reply_text(probes, "paused").text);
    if (json_is_true(json_object_get(probes, "stale")))
        print_note(array, "stale: ", "timing has had no good round for several intervals.");
}

static void print_details(const json_t *array)
{
    const json_t *agreed = json_object_get(array, "geometry"), *candidate;
    const json_t *members = json_object_get(array, "members");
    const json_t *probes = json_object_get(array, "probes");
    size_t index;
    if (json_array_size(members) > 0) {
        putchar('\n');
        table_print(member_columns, COUNT_OF(member_columns), members);
    }
    putchar('\n');
    json_array_foreach (json_object_get(agreed, "candidates"), index, candidate) {
        if (index == 0)
            printf("Geometry (%s): %s\n", reply_text(agreed, "source").text, shape(candidate).text);
        else
            printf("  or %s\n", shape(candidate).text);
    }
    printf("%.0f reads in %.0f rounds since the daemon started.\n", reply_number(probes, "reads"),
           reply_number(probes, "rounds"));
}

static void print_arrays(const json_t *arrays, bool detailed)
{
    if (json_array_size(arrays) == 0) {
        puts("No array is being watched. sheard.conf(5) tells how to name one.");
        return;
    }
    table_print(array_columns, COUNT_OF(array_columns), arrays);
    const json_t *array;
    size_t index;
    bool simulated = false;
    json_array_foreach (arrays, index, array) {
        print_remarks(array);
        if (detailed)
            print_details(array);
        simulated |= json_is_true(json_object_get(array, "simulated"));
    }
    if (simulated)
        puts("\nThis is the demo: its arrays are simulated.");
}

static void print_daemon(const json_t *daemon)
{
    static const char *const keys[] = {"state_problem", "config_problem"};
    for (size_t i = 0; i < COUNT_OF(keys); i++) {
        struct field problem = reply_text(daemon, keys[i]);
        if (problem.text[0])
            printf("\nsheard: %s\n", problem.text);
    }
    if (reply_number(daemon, "alerts_pending") > 0)
        printf("\nsheard: alerts not yet delivered: %.0f\n",
               reply_number(daemon, "alerts_pending"));
}

int command_status(int argc, char **argv)
{
    static const struct client_command command = {
        "Show what sheard knows of every array, or of one with its members.", ARRAY_OPTIONAL,
        false};
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_get_arrays(&options, error);
    if (!reply)
        return reply_fail(&options, error);
    json_auto_t *arrays = reply_arrays(&options, reply);
    if (options.json) {
        reply_print(reply);
    } else {
        print_arrays(arrays, options.array != NULL);
        print_daemon(json_object_get(reply, "daemon"));
    }
    return EXIT_SUCCESS;
}
