#include "systemd/alert/intake.h"

#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <systemd/sd-login.h>
#include <unistd.h>

#include "systemd/alert/hook.h"
#include "systemd/alert/note.h"

/* An event is under 16 KiB even with every character escaped. */
#define MAX_EVENT_BYTES 65536

/* Only root and the daemon get this far, and they send at once; so the loop may wait for them. */
#define SILENCE_LIMIT_MS 5000

/* The socket's group has to be disk, as the daemon's user exists only while it runs. */
static bool peer_may_alert(int fd)
{
    struct ucred peer;
    socklen_t size = sizeof peer;
    if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) < 0)
        return false;
    if (peer.uid == 0 || peer.uid == geteuid())
        return true;
    char *unit = NULL;
    bool is_daemon = sd_pid_get_unit(peer.pid, &unit) >= 0 && strcmp(unit, "sheard.service") == 0;
    free(unit);
    return is_daemon;
}

/* These return the cause of a refusal, or NULL. */
static const char *read_event(int fd, json_t **event)
{
    static char line[MAX_EVENT_BYTES];
    size_t used = 0;
    const char *end;
    while (!(end = memchr(line, '\n', used))) {
        if (used == sizeof line)
            return "the event is longer than 64 KiB";
        if (poll(&(struct pollfd){.fd = fd, .events = POLLIN}, 1, SILENCE_LIMIT_MS) <= 0)
            return "no whole line came within 5 s";
        ssize_t count = read(fd, line + used, sizeof line - used);
        if (count <= 0)
            return "the connection ended before the line did";
        used += (size_t)count;
    }
    *event = json_loadb(line, (size_t)(end - line), 0, NULL);
    if (!json_is_integer(json_object_get(*event, "id")) ||
        !json_is_string(json_object_get(*event, "state")))
        return "the line is not a JSON object with an id and a state";
    return NULL;
}

static const char *take_event(int fd, struct delivery *delivery, const char *const *directories)
{
    if (!peer_may_alert(fd))
        return "only root and sheard.service may send alerts";
    json_auto_t *event = NULL;
    const char *cause = read_event(fd, &event);
    if (cause || spool_has_seen(delivery->spool, event))
        return cause;

    json_auto_t *hooks = json_array(), *skipped = json_object();
    for (; *directories; directories++) {
        int result = hooks_list(*directories, hooks, skipped);
        if (result < 0) {
            note(LOG_ERR, "Cannot list %s: %s.", *directories, strerror(-result));
            return "the hooks cannot be listed";
        }
    }
    if (spool_add(delivery->spool, event, hooks) < 0)
        return "out of memory";
    results_expect(&delivery->results, event, hooks, skipped);
    if (event_opens_drill(event))
        delivery_hurry(delivery);
    return NULL;
}

void intake_serve(int listener, struct delivery *delivery, const char *const *hook_directories)
{
    int fd = accept4(listener, NULL, NULL, SOCK_CLOEXEC);
    if (fd < 0)
        return;
    char reply[256] = "ok\n";
    const char *cause = take_event(fd, delivery, hook_directories);
    if (cause) {
        note(LOG_WARNING, "Refused an event: %s.", cause);
        snprintf(reply, sizeof reply, "error: %s\n", cause);
    }
    /* If this is lost, the daemon sends the event again and it is known by then. */
    send(fd, reply, strlen(reply), MSG_NOSIGNAL | MSG_DONTWAIT);
    close(fd);
}
