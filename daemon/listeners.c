#include "daemon/listeners.h"

#include <errno.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/log.h"
#include "probes/util/text.h"

static int serve_tcp(struct listeners *listeners, int fd)
{
    int error = fd < 0 ? fd : server_add_listener(listeners->server, fd);
    if (!error)
        log_line(LOG_INFO, "Listening on %s/", socket_url(fd, listeners->url));
    return error;
}

static int open_tcp(struct listeners *listeners, const char *address)
{
    int fd = socket_listen_tcp(address);
    int error = serve_tcp(listeners, fd);
    if (!error)
        listeners->tcp = fd;
    return error;
}

static void open_control(struct listeners *listeners, const char *path)
{
    int fd = socket_listen_unix(path);
    if (fd >= 0)
        text_copy(listeners->control_path, sizeof(listeners->control_path), path);
    int error = fd < 0 ? fd : server_add_listener(listeners->server, fd);
    if (error < 0)
        log_line(LOG_WARNING,
                 "No control socket at %s (%s), so shearctl probe, accept and test-alert will not "
                 "work. --control-socket names another place.",
                 path, strerror(-error));
}

int listeners_open(struct listeners *listeners, struct server *server, const struct config *config)
{
    *listeners = (struct listeners){.server = server, .tcp = -1};
    bool has_control = false;
    int passed = sd_listen_fds(true);
    for (int fd = SD_LISTEN_FDS_START; fd < SD_LISTEN_FDS_START + passed; fd++) {
        bool control = sd_is_socket(fd, AF_UNIX, SOCK_STREAM, true) > 0;
        int error = sd_is_socket(fd, AF_UNSPEC, SOCK_STREAM, true) <= 0 ? -ENOTSOCK
                    : control ? server_add_listener(server, fd)
                              : serve_tcp(listeners, fd);
        if (error < 0) {
            log_line(LOG_ERR, "Cannot serve a socket that systemd passed: %s", strerror(-error));
            return error;
        }
        has_control |= control;
    }
    int error = listeners->url[0] ? 0 : open_tcp(listeners, config->listen);
    if (error < 0)
        log_line(LOG_ERR, "Cannot listen on %s: %s. %s--listen names another address.",
                 config->listen, strerror(-error),
                 error == -EADDRINUSE ? "Is another sheard running? " : "");
    else if (!has_control && config->control_socket[0])
        open_control(listeners, config->control_socket);
    return error;
}

int listeners_move(struct listeners *listeners, const char *old_address, const char *address)
{
    int old = listeners->tcp;
    if (old < 0 || strcmp(old_address, address) == 0)
        return 0;
    int error = open_tcp(listeners, address);
    if (error < 0 && error != -EADDRINUSE)
        return error;
    server_remove_listener(listeners->server, old);
    /* We may have been in our own way, as from 127.0.0.1 to 0.0.0.0 on one port. */
    if (error < 0 && (error = open_tcp(listeners, address)) < 0 &&
        open_tcp(listeners, old_address) < 0) {
        log_line(LOG_ERR, "Cannot return to %s either; restart sheard.", old_address);
        listeners->tcp = -1;
    }
    return error;
}

void listeners_close(struct listeners *listeners)
{
    if (listeners->control_path[0])
        unlink(listeners->control_path);
}
