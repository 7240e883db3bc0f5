/* A bounded set of HTTP connections, in which no client can hold a place against a newcomer.
 * libmicrohttpd's own limits would not do: its timeout measures only silence, and at its
 * connection limit it is the newcomer that waits. */
#pragma once

#include "api/guard.h"
#include "api/routes.h"

#include <sys/socket.h>
#include <systemd/sd-event.h>

struct pool;

/* source and guard outlive the pool. */
int pool_new(sd_event *loop, const struct source *source, const struct guard *guard, unsigned limit,
             struct pool **pool);
void pool_free(struct pool *pool);

/* Serves an accepted socket, and owns it from here on. If the pool is full, the connection that
 * has gone longest without a reply makes room. */
void pool_add(struct pool *pool, int fd, const struct sockaddr *address, socklen_t length);

/* Closes the connection that has gone longest without a reply. False if there is none. */
bool pool_make_room(struct pool *pool);
