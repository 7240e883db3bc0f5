/* What the API may see and ask of the daemon. */
#pragma once

#include <jansson.h>
#include <limits.h>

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

enum order_action {
    ORDER_ACCEPT,
    ORDER_UNACCEPT,
    ORDER_MUTE,
    ORDER_UNMUTE,
    ORDER_DRILL,
};

#define ANY_SLOT UINT_MAX

/* What the admin asks for. Each text is "" if it was not given. */
struct order {
    enum order_action action;
    const char *array;      /* the name of a snapshot; NULL for every array */
    enum finding_kind kind; /* or ANY_KIND */
    unsigned slot;          /* or ANY_SLOT */
    char drive[NOTE_SIZE];  /* a name, serial number, WWN or bay */
    char note[NOTE_SIZE];
    int64_t seconds;      /* of a mute */
    enum status severity; /* of a drill */
};

/* Whether it means some findings, and not the array as a whole. */
static inline bool order_is_narrow(const struct order *order)
{
    return order->kind != ANY_KIND || order->slot != ANY_SLOT || order->drive[0];
}

struct receipt {
    char message[1024]; /* what was done, or why not; may be "" */
    uint64_t event_id;  /* of a drill */
};

#define RECEIPT(receipt, ...)                                                                      \
    text_add_sentence((receipt)->message, sizeof((receipt)->message), __VA_ARGS__)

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
    /* name may also be that of an array that is no longer listed; -ENOENT if none had it. */
    int (*forget)(void *context, const char *name, const char **why);
    int (*test_alert)(void *context, const char **why);
    /* Likewise, with a zeroed receipt for the sentence. */
    int (*order)(void *context, const struct order *order, struct receipt *receipt);

    /* What GET /hooks answers, as a new reference. */
    json_t *(*hooks)(void *context);

    /* Fills in a zeroed status, whose texts live until control is back in the loop. May be NULL. */
    void (*daemon)(void *context, struct daemon_status *status);
};
