/* The HTTP server. It runs in the caller's sd-event loop, starts no thread and never blocks. */
#pragma once

#include "api/defaults.h"
#include "api/snapshot.h"

#include <systemd/sd-event.h>

/* The daemon's own condition. Each problem is a sentence for the admin, or NULL or "" if none. */
struct daemon_status {
    const char *state_problem;  /* the state cannot be loaded or saved */
    const char *config_problem; /* the last reload was refused */
    size_t alerts_pending;
};

/* What the server needs from the daemon. Each is called from the loop and must not block. */
struct server_ops {
    /* The array at this index, or NULL past the last. What it returns stays valid and unchanged
     * until control is back in the loop. */
    const struct snapshot *(*array)(void *context, size_t index);
    /* Likewise for the events, newest first. */
    const struct event *(*event)(void *context, size_t index);

    /* Called only for root or the daemon's own user on a Unix socket. name is that of a snapshot.
     * Each returns 0 once the work is queued, or a negative errno; it may then point *why at a
     * sentence for the admin, which lives until control is back in the loop. */
    int (*probe)(void *context, const char *name, const char **why);
    int (*accept)(void *context, const char *name, const char **why);
    int (*test_alert)(void *context, const char **why);

    /* Fills in a zeroed status, whose texts live until control is back in the loop. May be NULL. */
    void (*daemon)(void *context, struct daemon_status *status);
};

struct server;

/* ops and context outlive the server. */
int server_new(sd_event *loop, const struct server_ops *ops, void *context, struct server **server);

/* Closes every listener and connection. Accepts NULL. */
void server_free(struct server *server);

/* Serves a listening stream socket, made by the caller or by systemd, and owns it from here on,
 * also on failure. A Unix socket is a control socket; any other is read-only. Since peer
 * credentials guard each change, a control socket may have mode 0666. */
int server_add_listener(struct server *server, int fd);

/* Closes one listener, as after a reload that changes the address. Its connections carry on. */
void server_remove_listener(struct server *server, int fd);
