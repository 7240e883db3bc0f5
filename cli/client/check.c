/* shearctl check: a short line with performance data, the details below it, and an exit code, as
 * Nagios and its kin expect of a plugin. */
#include <math.h>
#include <stdlib.h>
#include <sys/param.h>

#include "api/buffer.h"
#include "api/json.h"
#include "cli/client/phrases.h"
#include "cli/client/request.h"
#include "cli/commands.h"

#define NAGIOS_UNKNOWN 3

/* An array that is still learning has had no all-clear. */
static const struct {
    const char *word;
    int code;
} verdicts[STATUS_COUNT] = {
    [STATUS_OK] = {"OK", 0},
    [STATUS_LEARNING] = {"UNKNOWN", NAGIOS_UNKNOWN},
    [STATUS_UNKNOWN] = {"UNKNOWN", NAGIOS_UNKNOWN},
    [STATUS_WARNING] = {"WARNING", 1},
    [STATUS_CRITICAL] = {"CRITICAL", 2},
};

static enum status status_of(const json_t *object, const char *key)
{
    struct field name = reply_text(object, key);
    for (enum status status = 0; status < STATUS_COUNT; status++)
        if (strcmp(name.text, status_name(status)) == 0)
            return status;
    return STATUS_UNKNOWN;
}

/* With the status word, the first line then fits in a text message. */
#define HEADLINE_BYTES 130

struct verdict {
    enum status status;
    struct field headline;
    unsigned left_out; /* of the headline */
    json_t *details;   /* lines */
    struct buffer summary;
    struct field performance;
};

static void add_headline(struct verdict *verdict, struct field part)
{
    size_t used = strlen(verdict->headline.text);
    if (verdict->left_out || (used && used + strlen(part.text) > HEADLINE_BYTES))
        verdict->left_out++;
    else
        field_append(&verdict->headline, "; ", part.text);
}

static void add_detail(struct verdict *verdict, const char *subject, const char *text)
{
    if (text[0])
        json_array_append_new(verdict->details, json_sprintf("%s: %s", subject, text));
}

static struct field remarks(const json_t *array)
{
    const json_t *probes = json_object_get(array, "probes");
    struct field paused = reply_text(probes, "paused");
    return field_format("%s%s%s%s%s", paused.text[0] ? " (paused: " : "", paused.text,
                        paused.text[0] ? ")" : "",
                        json_is_true(json_object_get(probes, "stale")) ? " (timing is stale)" : "",
                        json_is_true(json_object_get(array, "simulated")) ? " (simulated)" : "");
}

/* All of an array on one line, for the JSON. */
static void summarise(struct buffer *line, const json_t *array)
{
    const json_t *findings = json_object_get(array, "findings"), *finding;
    struct field reason = reply_text(array, "reason");
    size_t index;
    buffer_add(line, line->length ? "; " : "");
    buffer_add(line, reply_text(array, "name").text);
    json_array_foreach (findings, index, finding)
        buffer_add(line, field_format(" %s: %s", reply_text(finding, "kind").text,
                                      reply_text(finding, "summary").text)
                             .text);
    if (json_array_size(findings) == 0)
        buffer_add(line, field_format(" %s", reply_text(array, "status").text).text);
    if (status_of(array, "status") == STATUS_UNKNOWN && reason.text[0])
        buffer_add(line, field_format(": %s", reason.text).text);
    buffer_add(line, remarks(array).text);
}

/* "degraded (vde)", "degraded (bay 252:1)" or "degraded (slot 4)". */
static struct field brief_finding(const json_t *finding)
{
    struct field where = {""}, kind = reply_text(finding, "kind");
    const json_t *each;
    size_t index;
    json_array_foreach (json_object_get(finding, "drives"), index, each) {
        struct field name = reply_text(each, "name"), bay = reply_text(each, "bay");
        if (!name.text[0] && bay.text[0])
            name = field_format("bay %s", bay.text);
        field_append(&where, ", ", name.text[0] ? name.text : reply_text(each, "serial").text);
    }
    const json_t *slots = where.text[0] ? NULL : json_object_get(finding, "slots");
    json_array_foreach (slots, index, each)
        field_append(&where, ", ",
                     field_format("%s%.0f", index ? "" : "slot ", json_number_value(each)).text);
    return where.text[0] ? field_format("%s (%s)", kind.text, where.text) : kind;
}

/* Negative if it is not known. Rounded down, so that what has not ended never shows as 100%. */
static double percent_done(const json_t *activity)
{
    const json_t *progress = json_object_get(activity, "progress");
    return json_is_number(progress) ? floor(100 * json_number_value(progress) + 1e-6) : -1;
}

/* The gravest finding comes first, and stands for the rest. */
static struct field brief(const json_t *array)
{
    const json_t *findings = json_object_get(array, "findings");
    const json_t *activity = json_object_get(array, "activity");
    const json_t *gravest = json_array_get(findings, 0), *each;
    size_t index, count = json_array_size(findings);
    json_array_foreach (findings, index, each)
        if (status_of(each, "severity") > status_of(gravest, "severity"))
            gravest = each;
    struct field field = reply_text(array, "name");
    field_append(&field, " ", (count ? brief_finding(gravest) : reply_text(array, "status")).text);
    if (count > 1)
        field_append(&field, " ", field_format("and %zu more", count - 1).text);
    if (percent_done(activity) >= 0)
        field_append(
            &field, ", ",
            field_format("%s %.0f%%", reply_text(activity, "action").text, percent_done(activity))
                .text);
    if (json_array_size(json_object_get(array, "mutes")) > 0)
        field_append(&field, ", ", "muted");
    if (json_is_true(json_object_get(array, "simulated")))
        field_append(&field, " ", "(simulated)");
    return field;
}

static void add_details(struct verdict *verdict, const json_t *array)
{
    struct field name = reply_text(array, "name");
    const json_t *each, *probes = json_object_get(array, "probes");
    size_t index;
    json_array_foreach (json_object_get(array, "findings"), index, each) {
        struct field subject = field_format("%s %s", name.text, reply_text(each, "kind").text);
        add_detail(verdict, subject.text, reply_text(each, "summary").text);
        add_detail(verdict, subject.text, reply_text(each, "advice").text);
    }
    add_detail(verdict, name.text, phrase_activity(json_object_get(array, "activity")).text);
    if (status_of(array, "status") == STATUS_UNKNOWN)
        add_detail(verdict, name.text, reply_text(array, "reason").text);
    add_detail(verdict, field_format("%s paused", name.text).text,
               reply_text(probes, "paused").text);
    if (json_is_true(json_object_get(probes, "stale")))
        add_detail(verdict, name.text, "timing is stale");
    json_array_foreach (json_object_get(array, "mutes"), index, each)
        add_detail(verdict, name.text, phrase_mute(each).text);
    json_array_foreach (json_object_get(array, "accepted"), index, each)
        add_detail(verdict, name.text, phrase_accepted(each).text);
}

/* Graphs need the same labels at every run, and no label may hold a quote or an equals sign. */
static void measure(struct verdict *verdict, const json_t *arrays)
{
    const json_t *array, *finding;
    size_t index, at, counts[STATUS_COUNT] = {0};
    double rebuilt = 100;
    json_array_foreach (arrays, index, array) {
        const json_t *activity = json_object_get(array, "activity");
        json_array_foreach (json_object_get(array, "findings"), at, finding)
            counts[status_of(finding, "severity")]++;
        if (strcmp(reply_text(activity, "action").text, "rebuild") == 0)
            rebuilt = fmin(rebuilt, fmax(0, percent_done(activity)));
    }
    verdict->performance = field_format(
        "arrays=%zu;;;0 critical=%zu;;0;0 warning=%zu;0;;0 rebuilt=%.0f%%;;;0;100",
        json_array_size(arrays), counts[STATUS_CRITICAL], counts[STATUS_WARNING], rebuilt);
}

static void judge_daemon(struct verdict *verdict, const json_t *daemon)
{
    static const char *const problems[][2] = {{"hook_problem", "an alert hook fails"},
                                              {"state_problem", "sheard's state has a problem"}};
    for (size_t i = 0; i < COUNT_OF(problems); i++) {
        struct field problem = reply_text(daemon, problems[i][0]);
        if (!problem.text[0])
            continue;
        verdict->status = MAX(verdict->status, STATUS_WARNING);
        add_headline(verdict, field_format("%s", problems[i][1]));
        add_detail(verdict, "sheard", problem.text);
        buffer_add(&verdict->summary, verdict->summary.length ? "; " : "");
        buffer_add(&verdict->summary, problem.text);
    }
}

/* Worst first, since pagers cut the line short. */
static void judge(struct verdict *verdict, const json_t *arrays, const json_t *daemon)
{
    for (enum status status = STATUS_COUNT; status-- > 0;) {
        const json_t *array;
        size_t index;
        json_array_foreach (arrays, index, array) {
            if (status_of(array, "status") != status)
                continue;
            verdict->status = MAX(verdict->status, status);
            add_headline(verdict, brief(array));
            add_details(verdict, array);
            summarise(&verdict->summary, array);
        }
        if (status == STATUS_WARNING)
            judge_daemon(verdict, daemon);
    }
    if (verdict->left_out)
        field_append(&verdict->headline, "; ", field_format("%u more", verdict->left_out).text);
    measure(verdict, arrays);
}

static void doubt(struct verdict *verdict, const char *cause)
{
    verdict->status = MAX(verdict->status, STATUS_UNKNOWN);
    field_append(&verdict->headline, "; ", cause);
    buffer_add(&verdict->summary, verdict->summary.length ? "; " : "");
    buffer_add(&verdict->summary, cause);
}

/* Nagios would take what follows a bar for performance data. */
static void print_without_bars(const char *text)
{
    for (; *text; text++)
        putchar(*text == '|' ? '/' : *text);
}

static void print_verdict(const struct verdict *verdict)
{
    const json_t *line;
    size_t index;
    printf("%s: ", verdicts[verdict->status].word);
    print_without_bars(verdict->headline.text);
    printf("%s%s\n", verdict->performance.text[0] ? " | " : "", verdict->performance.text);
    json_array_foreach (verdict->details, index, line) {
        print_without_bars(json_string_value(line));
        putchar('\n');
    }
}

static void print_json(struct verdict *verdict)
{
    buffer_add_bytes(&verdict->summary, "", 1);
    json_auto_t *json =
        json_pack("{sssisssssO}", "status", status_name(verdict->status), "exit_code",
                  verdicts[verdict->status].code, "summary",
                  verdict->summary.failed ? verdict->headline.text : verdict->summary.data,
                  "headline", verdict->headline.text, "details", verdict->details);
    reply_print(json);
}

int command_check(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose =
            "Print a short line and the details, and exit with 0 for ok, 1 for warning, 2 for\n"
            "critical, or 3 for unknown, learning or no answer.",
        .array = ARRAY_OPTIONAL,
    };
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN) /* to Nagios, EXIT_USAGE would mean critical */
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : NAGIOS_UNKNOWN;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_get_arrays(&options, error);
    json_auto_t *arrays = reply ? reply_arrays(&options, reply) : NULL, *details = json_array();
    struct verdict verdict = {.details = details};
    if (reply)
        judge(&verdict, arrays, json_object_get(reply, "daemon"));
    if (json_array_size(arrays) == 0)
        doubt(&verdict, reply ? "no array is being watched." : error);
    if (options.json)
        print_json(&verdict);
    else
        print_verdict(&verdict);
    buffer_clear(&verdict.summary);
    return verdicts[verdict.status].code;
}
