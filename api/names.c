#include "api/names.h"

#include <inttypes.h>

const char *event_state_name(enum event_state state)
{
    static const char *const names[] = {
        [EVENT_OPENED] = "opened",
        [EVENT_CLOSED] = "closed",
        [EVENT_REMINDER] = "reminder",
        [EVENT_TEST] = "test",
    };
    return names[state];
}

const char *event_cause_name(enum event_cause cause)
{
    static const char *const names[] = {
        [CAUSE_RECOVERED] = "recovered",
        [CAUSE_REPLACED] = "replaced",
        [CAUSE_ACCEPTED] = "accepted",
        [CAUSE_FORGOTTEN] = "forgotten",
    };
    return names[cause];
}

const char *event_thread_text(uint64_t thread, char text[THREAD_TEXT_SIZE])
{
    text[0] = '\0';
    return thread ? text_format(text, THREAD_TEXT_SIZE, "%016" PRIx64, thread) : text;
}

const char *member_state_name(enum member_state state)
{
    static const char *const names[] = {
        [MEMBER_MISSING] = "missing",
        [MEMBER_FAILED] = "failed",
        [MEMBER_REBUILDING] = "rebuilding",
        [MEMBER_IN_SYNC] = "in_sync",
    };
    return names[state];
}

const char *action_name(enum action action)
{
    static const char *const names[] = {
        [ACTION_SCRUB] = "scrub",     [ACTION_REPAIR] = "repair",
        [ACTION_RESYNC] = "resync",   [ACTION_SCRUB_OR_RESYNC] = "scrub_or_resync",
        [ACTION_REBUILD] = "rebuild", [ACTION_RESHAPE] = "reshape",
    };
    return names[action];
}

const char *action_phase_name(enum action_phase phase)
{
    static const char *const names[] = {
        [ACTION_RUNNING] = "running",
        [ACTION_QUEUED] = "queued",
        [ACTION_UNFINISHED] = "unfinished",
    };
    return names[phase];
}

const char *read_only_name(enum read_only read_only)
{
    static const char *const names[] = {
        [READ_ONLY_UNTIL_WRITE] = "until_write",
        [READ_ONLY_YES] = "always",
    };
    return names[read_only];
}
