/* shearctl events: findings opened and closed, newest first. */
#include <stdlib.h>

#include "cli/client/request.h"
#include "cli/client/table.h"
#include "cli/commands.h"

static struct field when(const json_t *event)
{
    return reply_text(event, "time");
}

static struct field array(const json_t *event)
{
    return reply_text(event, "array");
}

static struct field kind(const json_t *event)
{
    return reply_text(json_object_get(event, "finding"), "kind");
}

static struct field state(const json_t *event)
{
    struct field field = reply_text(event, "state");
    field_append(&field, ": ", reply_text(event, "cause").text);
    return field;
}

static struct field summary(const json_t *event)
{
    return reply_text(json_object_get(event, "finding"), "summary");
}

static const struct column columns[] = {
    {"TIME", when}, {"ARRAY", array}, {"FINDING", kind}, {"EVENT", state}, {"SUMMARY", summary}};

/* A mistyped name must not pass for a quiet array. */
static bool is_watched(const struct client_options *options, char error[CLIENT_ERROR_SIZE])
{
    json_auto_t *reply = client_get_arrays(options, error);
    return reply != NULL;
}

int command_events(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "List the findings that opened and closed, newest first.",
        .array = ARRAY_OPTIONAL,
        .takes = TAKES(LIMIT),
    };
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_get_events(&options, error);
    const json_t *events = json_object_get(reply, "events");
    if (!reply || (options.array && !json_array_size(events) && !is_watched(&options, error)))
        return reply_fail(&options, error);
    if (options.json)
        reply_print(reply);
    else if (json_array_size(events) == 0)
        puts("No events.");
    else
        table_print(columns, COUNT_OF(columns), events);
    return EXIT_SUCCESS;
}
