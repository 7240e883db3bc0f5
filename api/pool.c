#include "api/pool.h"

#include "api/bounds.h"
#include "api/http.h"

#include <errno.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/epoll.h>
#include <sys/queue.h>
#include <time.h>
#include <unistd.h>

#define US_PER_S (NS_PER_S / NS_PER_US)

/* Throughout a TLS handshake libmicrohttpd asks to be run at once, even if the client says nothing.
 * So while no client's socket is ready, it is run only this often: for the little that it may still
 * hold in its buffers. */
#define IDLE_RUN_US 100000

struct client {
    TAILQ_ENTRY(client) link;
    int fd;
    enum peer peer;
    uint64_t deadline_us;
    bool dropped; /* and so no longer in the queue */
    bool replying;
    struct http_progress progress;
};

struct pool {
    struct http http;
    struct MHD_Daemon *daemon;
    sd_event *loop;
    sd_event_source *ready; /* libmicrohttpd's epoll descriptor */
    /* Work that it left for another run. A timer takes its turn with the loop's other sources,
     * whereas a deferred source that is armed again and again stays ahead of them all. */
    sd_event_source *again;
    sd_event_source *sweep;
    TAILQ_HEAD(, client) queue; /* earliest deadline first */
    unsigned count;
    unsigned limit;
};

/* Deadlines only move later, so a timer that is already set is never late. */
static void schedule_sweep(struct pool *pool)
{
    if (TAILQ_EMPTY(&pool->queue) || sd_event_source_get_enabled(pool->sweep, NULL) > 0)
        return;
    sd_event_source_set_time(pool->sweep, TAILQ_FIRST(&pool->queue)->deadline_us);
    sd_event_source_set_enabled(pool->sweep, SD_EVENT_ONESHOT);
}

static void enqueue(struct pool *pool, struct client *client)
{
    uint64_t now_us = 0;
    sd_event_now(pool->loop, CLOCK_MONOTONIC, &now_us);
    client->deadline_us = now_us + REQUEST_SECONDS * US_PER_S;
    TAILQ_INSERT_TAIL(&pool->queue, client, link);
    pool->count++;
    schedule_sweep(pool);
}

static void dequeue(struct pool *pool, struct client *client)
{
    TAILQ_REMOVE(&pool->queue, client, link);
    pool->count--;
}

/* The descriptor is libmicrohttpd's, which closes it when it sees the hang-up. */
static void drop(struct pool *pool, struct client *client)
{
    dequeue(pool, client);
    client->dropped = true;
    shutdown(client->fd, SHUT_RDWR);
}

static void run_after(struct pool *pool, uint64_t wait_us)
{
    sd_event_source_set_time_relative(pool->again, wait_us);
    sd_event_source_set_enabled(pool->again, SD_EVENT_ONESHOT);
}

/* True if libmicrohttpd asks for another run. */
static bool run_once(struct pool *pool)
{
    MHD_UNSIGNED_LONG_LONG wait_ms;
    MHD_run(pool->daemon);
    http_end_turn(&pool->http);
    return MHD_get_timeout(pool->daemon, &wait_ms) == MHD_YES && wait_ms == 0;
}

static void run(struct pool *pool)
{
    if (run_once(pool))
        run_after(pool, 0);
}

static bool any_socket_ready(const struct pool *pool)
{
    struct pollfd sockets[MAX_NETWORK_CONNECTIONS];
    nfds_t count = 0;
    for (const struct client *client = TAILQ_FIRST(&pool->queue);
         client && count < COUNT_OF(sockets); client = TAILQ_NEXT(client, link))
        sockets[count++] = (struct pollfd){client->fd, client->replying ? POLLOUT : POLLIN, 0};
    return poll(sockets, count, 0) > 0;
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *pool)
{
    (void)source, (void)fd, (void)events;
    run(pool);
    return 0;
}

static int on_again(sd_event_source *source, uint64_t due_us, void *pool)
{
    (void)source, (void)due_us;
    if (run_once(pool))
        run_after(pool, any_socket_ready(pool) ? 0 : IDLE_RUN_US);
    return 0;
}

static int on_sweep(sd_event_source *source, uint64_t due_us, void *context)
{
    (void)source;
    struct pool *pool = context;
    uint64_t now_us = due_us;
    sd_event_now(pool->loop, CLOCK_MONOTONIC, &now_us);
    while (!TAILQ_EMPTY(&pool->queue) && TAILQ_FIRST(&pool->queue)->deadline_us <= now_us)
        drop(pool, TAILQ_FIRST(&pool->queue));
    run(pool);
    schedule_sweep(pool);
    return 0;
}

static enum peer peer_of(int fd)
{
    int family;
    struct ucred peer;
    socklen_t length = sizeof(family);
    if (getsockopt(fd, SOL_SOCKET, SO_DOMAIN, &family, &length) < 0 || family != AF_UNIX)
        return PEER_NETWORK;
    length = sizeof(peer);
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &length) < 0)
        return PEER_LOCAL_USER;
    return peer.uid == 0 || peer.uid == geteuid() ? PEER_ADMIN : PEER_LOCAL_USER;
}

/* From version 1.0, libmicrohttpd announces a connection in its next run and not while it is added,
 * so all that concerns one is done here, from its own descriptor. */
static struct client *client_new(struct pool *pool, struct MHD_Connection *connection)
{
    int fd = MHD_get_connection_info(connection, MHD_CONNECTION_INFO_CONNECTION_FD)->connect_fd;
    struct client *client =
        guard_connection(pool->http.guard, connection) ? malloc(sizeof(*client)) : NULL;
    if (!client) {
        shutdown(fd, SHUT_RDWR);
        return NULL;
    }
    *client = (struct client){.fd = fd, .peer = peer_of(fd)};
    if (pool->count >= pool->limit)
        drop(pool, TAILQ_FIRST(&pool->queue));
    enqueue(pool, client);
    return client;
}

static void on_connection(void *pool, struct MHD_Connection *connection, void **context,
                          enum MHD_ConnectionNotificationCode code)
{
    if (code == MHD_CONNECTION_NOTIFY_STARTED) {
        *context = client_new(pool, connection);
        return;
    }
    struct client *client = *context;
    if (client && !client->dropped)
        dequeue(pool, client);
    free(client);
}

/* NULL if it was dropped. */
static struct client *client_of(struct MHD_Connection *connection)
{
    struct client *client =
        MHD_get_connection_info(connection, MHD_CONNECTION_INFO_SOCKET_CONTEXT)->socket_context;
    return client && !client->dropped ? client : NULL;
}

static enum MHD_Result on_request(void *context, struct MHD_Connection *connection,
                                  const char *path, const char *method, const char *version,
                                  const char *upload, size_t *upload_bytes, void **state)
{
    (void)version, (void)upload, (void)state;
    struct pool *pool = context;
    struct client *client = client_of(connection);
    if (!client)
        return MHD_NO;
    client->replying = client->progress.head_seen && *upload_bytes == 0;
    struct request request = {.method = method, .path = path, .peer = client->peer};
    return http_step(&pool->http, connection, &request, &client->progress, upload_bytes);
}

static void on_replied(void *pool, struct MHD_Connection *connection, void **state,
                       enum MHD_RequestTerminationCode code)
{
    (void)state;
    struct client *client = client_of(connection);
    if (!client || code != MHD_REQUEST_TERMINATED_COMPLETED_OK)
        return;
    client->replying = false;
    client->progress = (struct http_progress){0};
    dequeue(pool, client);
    enqueue(pool, client);
}

static size_t leave_encoded(void *context, struct MHD_Connection *connection, char *text)
{
    (void)context, (void)connection;
    return strlen(text);
}

static int start(struct pool *pool)
{
    struct MHD_OptionItem tls_options[GUARD_OPTIONS];
    unsigned tls = guard_options(pool->http.guard, tls_options);
    if (tls && MHD_is_feature_supported(MHD_FEATURE_TLS) != MHD_YES)
        return -EPROTONOSUPPORT;
    /* Its own connection limit only has to leave room for those on their way out. */
    pool->daemon = MHD_start_daemon(
        MHD_USE_EPOLL | MHD_USE_NO_LISTEN_SOCKET | tls, 0, NULL, NULL, on_request, pool,
        MHD_OPTION_CONNECTION_LIMIT, 2 * pool->limit, MHD_OPTION_CONNECTION_MEMORY_LIMIT,
        (size_t)CONNECTION_MEMORY_BYTES, MHD_OPTION_NOTIFY_CONNECTION, on_connection, pool,
        MHD_OPTION_NOTIFY_COMPLETED, on_replied, pool, MHD_OPTION_UNESCAPE_CALLBACK, leave_encoded,
        NULL, MHD_OPTION_ARRAY, tls_options, MHD_OPTION_END);
    if (!pool->daemon)
        return errno ? -errno : -EIO;

    int fd = MHD_get_daemon_info(pool->daemon, MHD_DAEMON_INFO_EPOLL_FD)->epoll_fd;
    int result = sd_event_add_io(pool->loop, &pool->ready, fd, EPOLLIN, on_ready, pool);
    if (result >= 0)
        result = sd_event_add_time(pool->loop, &pool->again, CLOCK_MONOTONIC, 0, 1, on_again, pool);
    if (result >= 0)
        result = sd_event_add_time(pool->loop, &pool->sweep, CLOCK_MONOTONIC, 0, 0, on_sweep, pool);
    return result;
}

int pool_new(sd_event *loop, const struct source *source, const struct guard *guard, unsigned limit,
             struct pool **pool)
{
    struct pool *made = malloc(sizeof(*made));
    if (!made)
        return -ENOMEM;
    *made = (struct pool){.http = {.source = source, .guard = guard}, .loop = loop, .limit = limit};
    TAILQ_INIT(&made->queue);
    int result = start(made);
    if (result < 0) {
        pool_free(made);
        return result;
    }
    *pool = made;
    return 0;
}

void pool_free(struct pool *pool)
{
    if (!pool)
        return;
    sd_event_source_disable_unref(pool->ready);
    sd_event_source_disable_unref(pool->again);
    if (pool->daemon)
        MHD_stop_daemon(pool->daemon);
    sd_event_source_disable_unref(pool->sweep);
    free(pool);
}

bool pool_make_room(struct pool *pool)
{
    if (TAILQ_EMPTY(&pool->queue))
        return false;
    drop(pool, TAILQ_FIRST(&pool->queue));
    run(pool);
    return true;
}

void pool_add(struct pool *pool, int fd, const struct sockaddr *address, socklen_t length)
{
    MHD_add_connection(pool->daemon, fd, address, length);
    run_after(pool, 0);
}
