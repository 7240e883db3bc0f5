#include "api/server.h"

#include "api/bounds.h"
#include "api/pool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/queue.h>
#include <time.h>
#include <unistd.h>

/* How long a listener rests after accept() failed for want of descriptors or memory. The waiting
 * connection would otherwise wake the loop without end. */
#define REST_US 100000

/* Enough to work off a crowd in a few turns, and too few to push out a client before it is heard.
 */
#define ACCEPTS_PER_TURN 16

static const struct guard no_guard;

struct listener {
    LIST_ENTRY(listener) link;
    struct server *server;
    int fd;
    bool control;
    sd_event_source *ready;
    sd_event_source *rest;
};

struct server {
    struct source source;
    sd_event *loop;
    /* Apart, so that a crowd on the network cannot displace the admin. */
    struct pool *network;
    struct pool *control;
    struct guard *guard; /* the network's; NULL until there is one */
    LIST_HEAD(, listener) listeners;
};

static int on_rested(sd_event_source *source, uint64_t now_us, void *context)
{
    (void)source, (void)now_us;
    const struct listener *listener = context;
    return sd_event_source_set_enabled(listener->ready, SD_EVENT_ON);
}

static void rest(struct listener *listener)
{
    if (sd_event_source_set_time_relative(listener->rest, REST_US) >= 0 &&
        sd_event_source_set_enabled(listener->rest, SD_EVENT_ONESHOT) >= 0)
        sd_event_source_set_enabled(listener->ready, SD_EVENT_OFF);
}

static int accept_one(const struct listener *listener)
{
    struct sockaddr_storage storage;
    struct sockaddr *address = (struct sockaddr *)&storage;
    socklen_t length = sizeof(storage);
    int fd = accept4(listener->fd, address, &length, SOCK_NONBLOCK | SOCK_CLOEXEC);
    if (fd < 0)
        return -errno;
    const struct server *server = listener->server;
    pool_add(listener->control ? server->control : server->network, fd, address, length);
    return 0;
}

static int on_connect(sd_event_source *source, int fd, uint32_t events, void *context)
{
    (void)source, (void)fd, (void)events;
    struct listener *listener = context;
    const struct server *server = listener->server;
    int error = accept_one(listener);
    if (error == 0) {
        /* A later failure need not mean that anyone waits. If someone does, the loop calls again.
         */
        for (unsigned taken = 1; taken < ACCEPTS_PER_TURN && accept_one(listener) == 0;)
            taken++;
    } else if (error == -EMFILE || error == -ENFILE) {
        if (!pool_make_room(server->network) && !pool_make_room(server->control))
            rest(listener);
    } else if (error != -EAGAIN && error != -EINTR && error != -ECONNABORTED) {
        rest(listener);
    }
    return 0;
}

static void listener_free(struct listener *listener)
{
    sd_event_source_disable_unref(listener->ready);
    sd_event_source_disable_unref(listener->rest);
    close(listener->fd);
    free(listener);
}

static int listener_start(struct listener *listener)
{
    int family, listening;
    socklen_t length = sizeof(int);
    if (getsockopt(listener->fd, SOL_SOCKET, SO_DOMAIN, &family, &length) < 0 ||
        getsockopt(listener->fd, SOL_SOCKET, SO_ACCEPTCONN, &listening, &length) < 0 ||
        fcntl(listener->fd, F_SETFL, O_NONBLOCK) < 0)
        return -errno;
    if (!listening)
        return -EINVAL;
    listener->control = family == AF_UNIX;

    sd_event *loop = listener->server->loop;
    int result =
        sd_event_add_io(loop, &listener->ready, listener->fd, EPOLLIN, on_connect, listener);
    if (result < 0)
        return result;
    return sd_event_add_time(loop, &listener->rest, CLOCK_MONOTONIC, 0, 0, on_rested, listener);
}

int server_add_listener(struct server *server, int fd)
{
    struct listener *listener = malloc(sizeof(*listener));
    if (!listener) {
        close(fd);
        return -ENOMEM;
    }
    *listener = (struct listener){.server = server, .fd = fd};
    int result = listener_start(listener);
    if (result < 0) {
        listener_free(listener);
        return result;
    }
    LIST_INSERT_HEAD(&server->listeners, listener, link);
    return 0;
}

void server_remove_listener(struct server *server, int fd)
{
    struct listener *listener = LIST_FIRST(&server->listeners);
    while (listener && listener->fd != fd)
        listener = LIST_NEXT(listener, link);
    if (!listener)
        return;
    LIST_REMOVE(listener, link);
    listener_free(listener);
}

static void guard_free(struct guard *guard)
{
    if (guard)
        guard_clear(guard);
    free(guard);
}

/* libmicrohttpd takes its keys only when it starts, so new ones need a new pool. */
int server_guard(struct server *server, struct guard *guard)
{
    CLEANUP(guard_clear) struct guard given = *guard;
    *guard = no_guard;
    if (guard_equal(&given, server->guard ? server->guard : &no_guard))
        return 0;
    struct guard *kept = malloc(sizeof(*kept));
    if (!kept)
        return -ENOMEM;
    *kept = given;
    given = no_guard;

    struct pool *pool;
    int result = pool_new(server->loop, &server->source, kept, MAX_NETWORK_CONNECTIONS, &pool);
    if (result < 0) {
        guard_free(kept);
        return result;
    }
    pool_free(server->network);
    guard_free(server->guard);
    server->network = pool;
    server->guard = kept;
    return 0;
}

int server_new(sd_event *loop, const struct server_ops *ops, void *context, struct server **server)
{
    struct server *made = malloc(sizeof(*made));
    if (!made)
        return -ENOMEM;
    tzset(); /* reads the time zone now, so that no request for the page waits for a disk */
    *made = (struct server){.source = {ops, context}, .loop = sd_event_ref(loop)};
    int result = pool_new(loop, &made->source, &no_guard, MAX_NETWORK_CONNECTIONS, &made->network);
    if (result == 0)
        result = pool_new(loop, &made->source, &no_guard, MAX_CONTROL_CONNECTIONS, &made->control);
    if (result < 0) {
        server_free(made);
        return result;
    }
    *server = made;
    return 0;
}

void server_free(struct server *server)
{
    if (!server)
        return;
    for (struct listener *listener = LIST_FIRST(&server->listeners), *next; listener;
         listener = next) {
        next = LIST_NEXT(listener, link);
        listener_free(listener);
    }
    pool_free(server->network);
    pool_free(server->control);
    guard_free(server->guard);
    sd_event_unref(server->loop);
    free(server);
}
