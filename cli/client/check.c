/* shearctl check: one line and an exit code, as Nagios and its kin expect of a plugin. */
#include <stdlib.h>
#include <sys/param.h>

#include "api/buffer.h"
#include "api/json.h"
#include "cli/client/reply.h"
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

static enum status status_of(const json_t *array)
{
    struct field name = reply_text(array, "status");
    for (enum status status = 0; status < STATUS_COUNT; status++)
        if (strcmp(name.text, status_name(status)) == 0)
            return status;
    return STATUS_UNKNOWN;
}

static void add_remark(struct buffer *line, const char *before, const char *text, const char *after)
{
    if (!text[0])
        return;
    buffer_add(line, before);
    buffer_add(line, text);
    buffer_add(line, after);
}

static void describe(struct buffer *line, const json_t *array)
{
    const json_t *findings = json_object_get(array, "findings"), *finding;
    const json_t *probes = json_object_get(array, "probes");
    size_t index;
    buffer_add(line, line->length ? "; " : "");
    buffer_add(line, reply_text(array, "name").text);
    json_array_foreach (findings, index, finding) {
        add_remark(line, " ", reply_text(finding, "kind").text, ":");
        add_remark(line, " ", reply_text(finding, "summary").text, "");
    }
    if (json_array_size(findings) == 0)
        add_remark(line, " ", reply_text(array, "status").text, "");
    if (status_of(array) == STATUS_UNKNOWN)
        add_remark(line, ": ", reply_text(array, "reason").text, "");
    add_remark(line, " (paused: ", reply_text(probes, "paused").text, ")");
    if (json_is_true(json_object_get(probes, "stale")))
        buffer_add(line, " (timing is stale)");
    if (json_is_true(json_object_get(array, "simulated")))
        buffer_add(line, " (simulated)");
}

/* Worst first, since pagers cut the line short. */
static enum status describe_all(struct buffer *line, const json_t *arrays)
{
    if (json_array_size(arrays) == 0) {
        buffer_add(line, "no array is being watched.");
        return STATUS_UNKNOWN;
    }
    enum status worst = STATUS_OK;
    for (enum status status = STATUS_COUNT; status-- > 0;) {
        const json_t *array;
        size_t index;
        json_array_foreach (arrays, index, array) {
            if (status_of(array) == status) {
                describe(line, array);
                worst = MAX(worst, status);
            }
        }
    }
    return worst;
}

static int conclude(const struct client_options *options, enum status status, char *text)
{
    if (options->json) {
        json_auto_t *json = json_pack("{sssiss}", "status", status_name(status), "exit_code",
                                      verdicts[status].code, "summary", text);
        reply_print(json);
        return verdicts[status].code;
    }
    /* Nagios would take what follows a bar for performance data. */
    for (char *bar = text; (bar = strchr(bar, '|'));)
        *bar = '/';
    printf("%s: %s\n", verdicts[status].word, text);
    return verdicts[status].code;
}

int command_check(int argc, char **argv)
{
    static const struct client_command command = {
        "Print one line, and exit with 0 for ok, 1 for warning, 2 for critical, or 3 for unknown,\n"
        "learning or no answer.",
        ARRAY_OPTIONAL, false};
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN) /* to Nagios, EXIT_USAGE would mean critical */
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : NAGIOS_UNKNOWN;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_get_arrays(&options, error);
    if (!reply)
        return conclude(&options, STATUS_UNKNOWN, error);

    json_auto_t *arrays = reply_arrays(&options, reply);
    CLEANUP(buffer_clear) struct buffer line = {0};
    enum status worst = describe_all(&line, arrays);
    buffer_add_bytes(&line, "", 1);
    return conclude(&options, worst, line.failed ? (char[]){"out of memory."} : line.data);
}
