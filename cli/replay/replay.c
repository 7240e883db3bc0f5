/* shearctl replay: feeds one pass over a trace to a simulated controller for each chunk size. */
#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "cli/commands.h"
#include "cli/replay/report.h"
#include "probes/util/units.h"

/* Skipped lines beyond these are only counted. */
#define MAX_REPORTED_LINES 20

struct replay {
    struct replay_options options;
    const char *name; /* of the trace, in messages */
    struct trace trace;
    struct controller *controllers[REPLAY_MAX_CHUNKS];
    struct laps laps;
    struct replay_outcome outcome;
};

static void replay_clear(struct replay *replay)
{
    for (size_t i = 0; i < REPLAY_MAX_CHUNKS; i++)
        controller_free(replay->controllers[i]);
    if (replay->trace.lines.file && replay->trace.lines.file != stdin)
        fclose(replay->trace.lines.file);
}

static bool open_trace(struct replay *replay)
{
    const struct replay_options *options = &replay->options;
    bool piped = strcmp(options->path, "-") == 0;
    replay->name = piped ? "standard input" : options->path;
    struct stat status;
    if (!piped && stat(options->path, &status) == 0 &&
        (S_ISBLK(status.st_mode) || S_ISDIR(status.st_mode)))
        return replay_complain("%s: this is a %s; replay takes a file of blkparse's output",
                               replay->name, S_ISDIR(status.st_mode) ? "folder" : "device");
    replay->trace = (struct trace){.lines.file = piped ? stdin : fopen(options->path, "re"),
                                   .action = options->action,
                                   .wanted = options->device};
    return replay->trace.lines.file || replay_complain("%s: %s", replay->name, strerror(errno));
}

static bool build_arrays(struct replay *replay)
{
    const struct replay_options *options = &replay->options;
    for (unsigned i = 0; i < options->count; i++) {
        struct controller_config config = options->configs[i];
        config.observe = laps_observe;
        config.observer = &replay->laps.now_ns[i];
        if (options->commands)
            config.observe = options->json ? replay_print_command_json : replay_print_command_text;
        int r = controller_new(&config, &replay->controllers[i]);
        if (r < 0)
            return replay_complain(
                "%s", r == -EINVAL ? "the members are too small for the chunk size" : strerror(-r));
    }
    return true;
}

static bool submit(struct replay *replay, const struct trace_request *request)
{
    uint64_t offset_bytes;
    if (__builtin_add_overflow(request->offset_bytes, replay->options.offset_bytes, &offset_bytes))
        offset_bytes = UINT64_MAX;
    for (unsigned i = 0; i < replay->options.count; i++) {
        struct controller *controller = replay->controllers[i];
        char at[UNITS_TEXT_SIZE], size[UNITS_TEXT_SIZE];
        int r = controller_submit(controller, offset_bytes, request->bytes, request->write);
        if (r == -ERANGE)
            return replay_complain("%s:%" PRIu64 ": the request at %s reaches beyond the array of "
                                   "%s; give a larger --member-size",
                                   replay->name, replay->trace.lines.number,
                                   size_text(offset_bytes, at),
                                   size_text(controller_size_bytes(controller), size));
        if (r < 0)
            return replay_complain("%s", strerror(-r));
    }
    laps_count_request(&replay->laps);
    return true;
}

/* Reports the trace's problem. True if the replay goes on. */
static bool get_past(struct replay *replay, int error)
{
    bool skip = error == -EBADMSG && replay->options.skip_bad_lines;
    replay->outcome.skipped_lines += skip;
    if (!skip || replay->outcome.skipped_lines <= MAX_REPORTED_LINES)
        replay_complain("%s:%" PRIu64 ": %s", replay->name, replay->trace.lines.number,
                        replay->trace.problem);
    else if (replay->outcome.skipped_lines == MAX_REPORTED_LINES + 1)
        replay_complain("%s: further bad lines are skipped without a message", replay->name);
    return skip;
}

static bool complain_of_no_requests(const struct replay *replay)
{
    const struct trace *trace = &replay->trace;
    if (trace->other_action)
        return replay_complain("%s: there are no reads or writes among its %c events; try "
                               "--action %c",
                               replay->name, trace->action, trace->other_action);
    return replay_complain("%s: there are no reads or writes%s", replay->name,
                           trace->wanted.known ? " to that --device" : "");
}

static bool feed(struct replay *replay)
{
    struct trace_request request;
    /* A list of commands that nobody takes is not worth finishing; main() tells why. */
    for (int r; !ferror(stdout) && (r = trace_next(&replay->trace, &request)) != 0;) {
        if (!(r > 0 ? submit(replay, &request) : get_past(replay, r)))
            return false;
    }
    return replay->trace.seen.known || complain_of_no_requests(replay);
}

static bool conclude(struct replay *replay)
{
    const struct replay_options *options = &replay->options;
    int r = 0;
    replay->outcome.ignored_events = replay->trace.ignored;
    for (unsigned i = 0; i < options->count && r == 0; i++)
        r = controller_finish(replay->controllers[i], &replay->outcome.results[i]);
    if (r == 0 && !options->commands) {
        replay->outcome.ranking = ranking_of(options, &replay->laps, replay->outcome.results);
        if (options->json)
            r = replay_print_json(options, &replay->outcome);
        else
            replay_print_text(options, &replay->outcome);
    }
    return r == 0 || replay_complain("%s", strerror(-r));
}

int command_replay(int argc, char **argv)
{
    CLEANUP(replay_clear) struct replay replay = {0};
    if (!replay_options_parse(&replay.options, argc, argv))
        return EXIT_USAGE;
    if (replay.options.help) {
        fputs(replay_help, stdout);
        return EXIT_SUCCESS;
    }
    bool done = open_trace(&replay) && build_arrays(&replay) && feed(&replay) && conclude(&replay);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
