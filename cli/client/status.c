/* shearctl status: a table of the arrays, then what needs saying about each. */
#include <stdlib.h>
#include <string.h>

#include "cli/client/hooks.h"
#include "cli/client/members.h"
#include "cli/client/phrases.h"
#include "cli/client/request.h"
#include "cli/client/table.h"
#include "cli/commands.h"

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

/* Like disks with no device over them, as in a pool. */
static bool is_group(const json_t *array)
{
    const json_t *agreed = json_object_get(array, "geometry");
    return !device(array).text[0] && !reply_text(agreed, "level").text[0] &&
           reply_number(agreed, "disks") > 0;
}

static struct field geometry(const json_t *array)
{
    const json_t *agreed = json_object_get(array, "geometry");
    size_t count = json_array_size(json_object_get(agreed, "candidates"));
    struct field field = {""};
    if (is_group(array))
        return field_format("group of %s", phrase_shape(agreed).text);
    if (count > 1)
        field = field_format("hidden: %zu candidates", count);
    field_append(&field, ", ", phrase_shape(agreed).text);
    return field;
}

static struct field last_round(const json_t *array)
{
    return phrase_age(json_object_get(array, "probes"), "last_round");
}

static struct field kinds(const json_t *array)
{
    struct field field = {""};
    const json_t *finding;
    size_t index;
    json_array_foreach (json_object_get(array, "findings"), index, finding)
        field_append(&field, ", ", reply_text(finding, "kind").text);
    return field;
}

static const struct column array_columns[] = {
    {"ARRAY", name},        {"DEVICE", device},         {"STATUS", status},
    {"GEOMETRY", geometry}, {"LAST ROUND", last_round}, {"FINDINGS", kinds},
};

static void print_finding(const json_t *array, const json_t *finding)
{
    struct field evidence = {""};
    const json_t *each;
    size_t index;
    json_array_foreach (json_object_get(finding, "evidence"), index, each)
        field_append(&evidence, " and ", json_is_string(each) ? json_string_value(each) : "");
    printf("\n%s: %s (%s) since %s; evidence: %s\n  %s\n  %s\n", name(array).text,
           reply_text(finding, "kind").text, reply_text(finding, "severity").text,
           reply_text(finding, "since").text, evidence.text, reply_text(finding, "summary").text,
           reply_text(finding, "advice").text);
    json_array_foreach (json_object_get(finding, "drives"), index, each)
        printf("  Drive: %s\n", phrase_drive(each).text);
}

static void print_note(const json_t *array, const char *topic, const char *text)
{
    if (text[0])
        printf("\n%s: %s%s\n", name(array).text, topic, text);
}

static void print_decisions(const json_t *array)
{
    const json_t *each;
    size_t index;
    json_array_foreach (json_object_get(array, "accepted"), index, each)
        print_note(array, "", phrase_accepted(each).text);
    json_array_foreach (json_object_get(array, "mutes"), index, each)
        print_note(array, "", phrase_mute(each).text);
}

static void print_remarks(const json_t *array)
{
    const json_t *probes = json_object_get(array, "probes"), *finding;
    size_t index;
    json_array_foreach (json_object_get(array, "findings"), index, finding)
        print_finding(array, finding);
    print_decisions(array);
    print_note(array, "learning. ", reply_text(json_object_get(array, "learning"), "step").text);
    print_note(array, "", phrase_activity(json_object_get(array, "activity")).text);
    struct field read_only = reply_text(array, "read_only");
    if (read_only.text[0])
        print_note(array, "read-only",
                   strcmp(read_only.text, "always") == 0 ? "." : " until the first write.");
    if (!json_equal(json_object_get(array, "reason"), json_object_get(probes, "paused")))
        print_note(array, "", reply_text(array, "reason").text);
    print_note(array, "paused: ", reply_text(probes, "paused").text);
    if (json_is_true(json_object_get(probes, "stale")))
        print_note(array, "stale: ", "timing has had no good round for several intervals.");
}

/* The fields on which the candidates of a hidden array differ, as "level, layout". */
static struct field open_questions(const json_t *candidates)
{
    static const char *const fields[][2] = {
        {"level", "level"}, {"layout", "layout"},          {"disks", "number of disks"},
        {"spans", "spans"}, {"chunk_bytes", "chunk size"}, {"parity_delay", "parity delay"}};
    struct field field = {""};
    for (size_t i = 0; i < COUNT_OF(fields); i++) {
        const json_t *first = json_object_get(json_array_get(candidates, 0), fields[i][0]), *other;
        bool differ = false;
        size_t index;
        json_array_foreach (candidates, index, other)
            differ |= !json_equal(first, json_object_get(other, fields[i][0]));
        field_append(&field, ", ", differ ? fields[i][1] : "");
    }
    return field;
}

static void print_geometry(const json_t *agreed)
{
    const json_t *candidates = json_object_get(agreed, "candidates");
    struct field settled = phrase_shape(agreed), open = open_questions(candidates);
    if (json_array_size(candidates) == 1)
        printf("Geometry (%s): %s\n", reply_text(agreed, "source").text, settled.text);
    if (json_array_size(candidates) < 2)
        return;
    printf("Geometry (%s): the array is hidden, so only reads tell what it is.\n"
           "  Settled: %s.\n"
           "  Open: %s. %zu geometries send reads to the same disks; --json lists them.\n"
           "  Declaring level and disks in sheard.conf narrows them.\n",
           reply_text(agreed, "source").text, settled.text[0] ? settled.text : "nothing yet",
           open.text[0] ? open.text : "details of the layout", json_array_size(candidates));
}

static void print_details(const json_t *array)
{
    const json_t *probes = json_object_get(array, "probes");
    members_print(array);
    putchar('\n');
    if (!is_group(array))
        print_geometry(json_object_get(array, "geometry"));
    if (phrase_scrub(array).text[0])
        printf("Last scrub: %s\n", phrase_scrub(array).text);
    printf("%.0f reads in %.0f rounds since the daemon started.\n", reply_number(probes, "reads"),
           reply_number(probes, "rounds"));
}

static struct field coverage(const json_t *array)
{
    return reply_text(array, "coverage_summary");
}

/* Arrays that are covered alike share a line. */
static void print_coverage(const json_t *arrays)
{
    json_auto_t *groups = json_object();
    const json_t *array, *names;
    const char *words;
    size_t index;
    json_array_foreach (arrays, index, array) {
        struct field list = reply_text(groups, coverage(array).text);
        field_append(&list, ", ", name(array).text);
        if (coverage(array).text[0])
            json_object_set_new(groups, coverage(array).text, json_string(list.text));
    }
    json_object_foreach (groups, words, names)
        printf("\n%s: %s\n", json_string_value(names), words);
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
    json_array_foreach (arrays, index, array) {
        print_remarks(array);
        if (detailed)
            print_details(array);
    }
    print_coverage(arrays);
}

static void print_ignored(const json_t *sections)
{
    const json_t *section;
    size_t index;
    json_array_foreach (sections, index, section)
        printf("\n%s: not watched, since its section says ignore = yes%s%s.\n", name(section).text,
               device(section).text[0] ? " for " : "", device(section).text);
}

static void print_alert_path(const struct client_options *options, const json_t *arrays)
{
    if (json_is_true(json_object_get(json_array_get(arrays, 0), "simulated")))
        puts("\nThis is the demo: its arrays are simulated.");
    else if (!options->address && hooks_are_absent(""))
        puts("\nsheard: no hook is installed in " HOOK_FOLDER ", so this host sends no alert.\n"
             "sheard-alert(8) tells how to add one.");
}

static void print_daemon(const json_t *daemon)
{
    static const char *const keys[] = {"state_problem", "hook_problem", "config_problem",
                                       "memory_problem"};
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
        .purpose = "Show what sheard knows of every array, or of one with its members.",
        .array = ARRAY_OPTIONAL,
    };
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
        print_ignored(json_object_get(reply, "ignored"));
        print_daemon(json_object_get(reply, "daemon"));
        print_alert_path(&options, arrays);
    }
    return EXIT_SUCCESS;
}
