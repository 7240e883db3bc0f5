/* shearctl probe, accept, forget and test-alert: the commands that ask the daemon to act. */
#include <stdlib.h>

#include "cli/client/reply.h"
#include "cli/client/request.h"
#include "cli/commands.h"

static int act(const struct client_command *command, const char *action, const char *outcome,
               int argc, char **argv)
{
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *reply = client_post(&options, action, error);
    if (!reply)
        return reply_fail(&options, error);
    if (options.json)
        reply_print(reply);
    else if (options.array)
        printf("%s: %s\n", reply_text(reply, "array").text, outcome);
    else
        puts(outcome);
    return EXIT_SUCCESS;
}

int command_probe(int argc, char **argv)
{
    static const struct client_command command = {
        "Ask sheard for a round on the array now, within its rate cap.", ARRAY_REQUIRED, true};
    return act(&command, "probe", "a round is queued. 'shearctl status' will show its result.",
               argc, argv);
}

int command_accept(int argc, char **argv)
{
    static const struct client_command command = {
        "Take the array's present timing and geometry as its baseline.", ARRAY_REQUIRED, true};
    return act(&command, "accept",
               "the next rounds become its baseline. A dead or shared member stays a finding.",
               argc, argv);
}

int command_forget(int argc, char **argv)
{
    static const struct client_command command = {
        "Drop what is known of an array that is gone for good, and close its findings.",
        ARRAY_REQUIRED, true};
    return act(&command, "forget", "forgotten. If it comes back, it is learned anew.", argc, argv);
}

int command_test_alert(int argc, char **argv)
{
    static const struct client_command command = {"Send a test event down the whole alert path.",
                                                  ARRAY_NONE, true};
    return act(&command, "test-alert",
               "A test alert is queued. If it does not arrive, see: journalctl -u 'sheard*'", argc,
               argv);
}
