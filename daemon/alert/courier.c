#include "daemon/alert/courier.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <sys/socket.h>
#include <unistd.h>

#include "api/json.h"
#include "daemon/alert/outbox.h"
#include "daemon/log.h"
#include "daemon/sockets.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define ACKNOWLEDGED "ok\n"
/* The receiver replies once it has spooled the alert, but systemd may have to start it first. */
#define REPLY_TIMEOUT_NS (120 * NS_PER_S)
/* Pauses double from a second to about a minute. */
#define MAX_DOUBLINGS 6u

void courier_stop(struct courier *courier)
{
    courier->connection = sd_event_source_disable_unref(courier->connection);
}

static void failed(struct courier *courier, const char *cause)
{
    courier_stop(courier);
    if (courier->failures == 0)
        log_line(LOG_WARNING,
                 "Cannot deliver alerts to %s: %s. They are kept and tried again; is "
                 "sheard-alert.socket running?",
                 courier->path, cause);
    courier->deadline_ns = monotonic_ns() + (NS_PER_S << MIN(courier->failures, MAX_DOUBLINGS));
    courier->failures++;
}

static void delivered(struct courier *courier)
{
    courier_stop(courier);
    if (courier->failures)
        log_line(LOG_NOTICE, "Alerts are being delivered again.");
    courier->failures = 0;
    courier->deadline_ns = 0;
    outbox_remove(courier->state, courier->event_id);
    eventfd_write(courier->wake_fd, 1);
}

static int on_reply(sd_event_source *source, int fd, uint32_t events, void *context)
{
    struct courier *courier = context;
    size_t wanted = strlen(ACKNOWLEDGED);
    (void)source;
    (void)events;
    ssize_t got = read(fd, courier->reply + courier->reply_bytes, wanted - courier->reply_bytes);
    if (got < 0 && errno == EAGAIN)
        return 0;
    if (got <= 0) {
        failed(courier, "the receiver hung up without a reply");
        return 0;
    }
    courier->reply_bytes += (size_t)got;
    if (memcmp(courier->reply, ACKNOWLEDGED, courier->reply_bytes) != 0)
        failed(courier, "the receiver refused");
    else if (courier->reply_bytes == wanted)
        delivered(courier);
    return 0;
}

/* An event is a few kilobytes, so it fits in the buffer of a new socket. */
static int send_event(int fd, const struct event *event)
{
    json_auto_t *json = json_from_event(event);
    char *line = json_dumps(json, JSON_FOR_PROGRAMS);
    if (!line)
        return -ENOMEM;
    size_t size = strlen(line) + 1;
    line[size - 1] = '\n';
    ssize_t sent = send(fd, line, size, MSG_NOSIGNAL);
    int error = sent < 0 ? -errno : (size_t)sent < size ? -EMSGSIZE : 0;
    free(line);
    shutdown(fd, SHUT_WR);
    return error;
}

static int start(struct courier *courier, const struct event *event)
{
    int fd = socket_connect_unix(courier->path);
    if (fd < 0)
        return fd;
    int error = send_event(fd, event);
    if (!error)
        error =
            sd_event_add_io(courier->loop, &courier->connection, fd, EPOLLIN, on_reply, courier);
    if (error < 0) {
        close(fd);
        return error;
    }
    sd_event_source_set_io_fd_own(courier->connection, true);
    courier->event_id = event->id;
    courier->reply_bytes = 0;
    courier->deadline_ns = monotonic_ns() + REPLY_TIMEOUT_NS;
    return 0;
}

void courier_run(struct courier *courier, uint64_t safe_event_id, int64_t now)
{
    if (!courier->path[0] || monotonic_ns() < courier->deadline_ns)
        return;
    if (courier->connection) {
        failed(courier, "the receiver did not reply in time");
        return;
    }
    const struct event *event = outbox_next(courier->state, now);
    int error = event && event->id <= safe_event_id ? start(courier, event) : 0;
    if (error < 0)
        failed(courier, strerror(-error));
}

int courier_check(const struct courier *courier, const char **why)
{
    static char sentence[256];
    if (access(courier->path, W_OK) == 0)
        return 0;
    int error = -errno;
    *why = text_format(sentence, sizeof(sentence),
                       "cannot reach %s: %s; is sheard-alert.socket running?", courier->path,
                       strerror(-error));
    return error;
}

void courier_hurry(struct courier *courier)
{
    if (!courier->connection)
        courier->deadline_ns = 0;
}
