/* shearctl drill: sends a made-up finding down the alert path, and waits for each hook's result. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "cli/client/hooks.h"
#include "cli/client/reply.h"
#include "cli/client/request.h"
#include "cli/commands.h"

/* A hook has a minute by default, and may have to end a run first. */
#define PATIENCE_NS (150 * NS_PER_S)
#define POLL_NS (100 * NS_PER_MS)

static bool is_ours(const json_t *results, const json_t *receipt)
{
    return json_equal(json_object_get(results, "drill"), json_object_get(receipt, "event_id"));
}

static bool has_result(const json_t *hook, const char *result)
{
    return strcmp(reply_text(hook, "result").text, result) == 0;
}

static bool is_waiting(const json_t *hook)
{
    return json_is_true(json_object_get(hook, "awaits_drill"));
}

static bool all_have_ended(const json_t *results)
{
    const json_t *hook;
    size_t index;
    json_array_foreach (json_object_get(results, "hooks"), index, hook)
        if (is_waiting(hook))
            return false;
    return true;
}

/* The last answer of GET /hooks; NULL if there was none. */
static json_t *await_hooks(struct client_options options, const json_t *receipt, char *error)
{
    options.array = NULL;
    for (uint64_t waited_ns = 0;; waited_ns += POLL_NS) {
        json_t *results = client_get_part(&options, "hooks", error);
        if (!results || waited_ns >= options.timeout_ns ||
            (is_ours(results, receipt) && all_have_ended(results)))
            return results;
        json_decref(results);
        nanosleep(&(struct timespec){.tv_nsec = POLL_NS}, NULL);
    }
}

/* Why the drill has failed, or NULL. */
static const char *judge(const json_t *hooks)
{
    const json_t *hook;
    size_t index, done = 0;
    if (!hooks)
        return "The alert runner has not taken the drill. See: journalctl -u 'sheard*'";
    json_array_foreach (hooks, index, hook) {
        if (is_waiting(hook) || has_result(hook, "failed") || has_result(hook, "retrying"))
            return "Not every hook has succeeded. See: journalctl -u sheard-alert";
        done += has_result(hook, "done");
    }
    return done ? NULL
                : "There is no hook in " HOOK_FOLDER " to send it. sheard-alert(8) tells how to "
                  "add one.";
}

static void print_hooks(const json_t *hooks)
{
    const json_t *hook;
    size_t index;
    json_array_foreach (hooks, index, hook)
        if (is_waiting(hook) || !has_result(hook, "idle"))
            printf("%s: %s\n", reply_text(hook, "hook").text,
                   is_waiting(hook) ? "has not ended in time" : reply_text(hook, "detail").text);
}

int command_drill(int argc, char **argv)
{
    static const struct client_command command = {
        .purpose =
            "Send a finding that is marked as a drill to the journal, the metrics and every hook.\n"
            "Wait, and fail unless there is a hook and each one succeeds.",
        .array = ARRAY_OPTIONAL,
        .changes_state = true,
        .takes = TAKES(SEVERITY),
        .timeout_ns = PATIENCE_NS,
    };
    struct client_options options;
    enum parse_outcome parsed = client_options_parse(&command, argc, argv, &options);
    if (parsed != PARSE_RUN)
        return parsed == PARSE_HELPED ? EXIT_SUCCESS : EXIT_USAGE;

    char error[CLIENT_ERROR_SIZE];
    json_auto_t *receipt = client_post(&options, "drill", error);
    if (receipt && !options.json) {
        puts(reply_text(receipt, "message").text);
        fflush(stdout);
    }
    json_auto_t *results = receipt ? await_hooks(options, receipt, error) : NULL;
    if (!results)
        return reply_fail(&options, error);

    json_t *hooks = is_ours(results, receipt) ? json_object_get(results, "hooks") : NULL;
    const char *failure = judge(hooks);
    if (options.json) {
        json_auto_t *json = json_pack("{sb ss? sO? so}", "passed", !failure, "error", failure,
                                      "event_id", json_object_get(receipt, "event_id"), "hooks",
                                      hooks ? json_incref(hooks) : json_array());
        reply_print(json);
    } else {
        print_hooks(hooks);
        puts(failure ?: "Every hook has succeeded. Now see that the alert has arrived.");
    }
    return failure ? EXIT_FAILURE : EXIT_SUCCESS;
}
