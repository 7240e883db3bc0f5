/* The HTTP server. It runs in the caller's sd-event loop, starts no thread and never blocks. */
#pragma once

#include "api/defaults.h"
#include "api/guard.h"
#include "api/ops.h"

#include <systemd/sd-event.h>

struct server;

/* ops and context outlive the server. */
int server_new(sd_event *loop, const struct server_ops *ops, void *context, struct server **server);

/* Closes every listener and connection. Accepts NULL. */
void server_free(struct server *server);

/* Protects every listener but the control sockets from now on. It takes over the guard's texts,
 * also on failure, which changes nothing. A guard unlike the last closes the connections made under
 * that. */
int server_guard(struct server *server, struct guard *guard);

/* Serves a listening stream socket, made by the caller or by systemd, and owns it from here on,
 * also on failure. A Unix socket is a control socket; any other is read-only. Since peer
 * credentials guard each change, a control socket may have mode 0666. */
int server_add_listener(struct server *server, int fd);

/* Closes one listener, as after a reload that changes the address. Its connections carry on. */
void server_remove_listener(struct server *server, int fd);
