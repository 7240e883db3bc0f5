/* What the API may see and ask of the daemon. */
#pragma once

#include "api/history.h"
#include "api/snapshot.h"

/* The daemon's own condition. Each problem is a sentence for the admin, or NULL or "" if none. */
struct daemon_status {
    const char *state_problem;  /* the state cannot be loaded or saved */
    const char *config_problem; /* the last reload was refused */
    const char *memory_problem; /* arrays go unwatched for lack of it */
    size_t alerts_pending;
    const char *hook_problem;  /* a hook's last run failed */
    const struct event *drill; /* one that is under way, or NULL */
};

/* A section that says ignore = yes. */
struct ignored {
    const char *name;
    const char *device; /* may be "" */
};

/* What the server needs from the daemon. Each is called from the loop and must not block. */
struct server_ops {
    /* The array at this index, or NULL past the last. What it returns stays valid and unchanged
     * until control is back in the loop. */
    const struct snapshot *(*array)(void *context, size_t index);
    /* Likewise for the events, newest first. */
    const struct event *(*event)(void *context, size_t index);
    /* Likewise for an array's history; NULL if it has none. */
    const struct array_history *(*history)(void *context, const struct snapshot *array);
    /* Likewise; false past the last. May be NULL. */
    bool (*ignored)(void *context, size_t index, struct ignored *ignored);

    /* Called only for root or the daemon's own user on a Unix socket. name is that of a snapshot.
     * Each returns 0 once the work is queued, or a negative errno; it may then point *why at a
     * sentence for the admin, which lives until control is back in the loop. */
    int (*probe)(void *context, const char *name, const char **why);
    int (*accept)(void *context, const char *name, const char **why);
    /* name may also be that of an array that is no longer listed; -ENOENT if none had it. */
    int (*forget)(void *context, const char *name, const char **why);
    int (*test_alert)(void *context, const char **why);

    /* Fills in a zeroed status, whose texts live until control is back in the loop. May be NULL. */
    void (*daemon)(void *context, struct daemon_status *status);
};
