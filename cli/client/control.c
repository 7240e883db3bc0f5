/* shearctl probe, accept, mute, unmute, forget and test-alert: they ask the daemon to act. */
#include <stdlib.h>

#include "cli/client/reply.h"
#include "cli/client/request.h"
#include "cli/commands.h"

/* outcome is NULL where the daemon words it. */
static int act(const struct client_command *command, const char *action, const char *outcome,
               int argc, char **argv)
{
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_post(&options, options.undo ? "unaccept" : action, error);
    if (!reply)
        return reply_fail(&options, error);
    if (options.json)
        reply_print(reply);
    else if (!outcome)
        puts(reply_text(reply, "message").text);
    else if (options.array)
        printf("%s: %s\n", reply_text(reply, "array").text, outcome);
    else
        puts(outcome);
    return EXIT_SUCCESS;
}

int command_probe(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "Ask sheard for a round on the array now, within its rate cap.",
        .array = ARRAY_REQUIRED,
        .changes_state = true,
    };
    return act(&command, "probe", "a round is queued. 'shearctl status' will show its result.",
               argc, argv);
}

int command_accept(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose =
            "Live with the findings that --kind, --slot or --drive name, until they get worse.\n"
            "With none of these, take the array's present timing and geometry as its baseline.",
        .array = ARRAY_REQUIRED,
        .changes_state = true,
        .takes = TAKES(KIND) | TAKES(SLOT) | TAKES(DRIVE) | TAKES(NOTE) | TAKES_UNDO,
    };
    return act(&command, "accept", NULL, argc, argv);
}

int command_mute(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "Hold back the alerts of one array, or of all, for a time. Findings still show.",
        .array = ARRAY_OPTIONAL,
        .changes_state = true,
        .takes = TAKES(FOR) | TAKES(KIND) | TAKES(NOTE),
    };
    return act(&command, "mute", NULL, argc, argv);
}

int command_unmute(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "End the mutes of one array, or all mutes. What is still open is then sent.",
        .array = ARRAY_OPTIONAL,
        .changes_state = true,
        .takes = TAKES(KIND),
    };
    return act(&command, "unmute", NULL, argc, argv);
}

int command_forget(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "Drop what is known of an array that is gone for good, and close its findings.",
        .array = ARRAY_REQUIRED,
        .changes_state = true,
    };
    return act(&command, "forget", "forgotten. If it comes back, it is learned anew.", argc, argv);
}

int command_test_alert(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose = "Send a test event down the whole alert path.",
        .array = ARRAY_NONE,
        .changes_state = true,
    };
    return act(&command, "test-alert",
               "A test alert is queued. To learn whether each hook works, run: shearctl drill",
               argc, argv);
}
