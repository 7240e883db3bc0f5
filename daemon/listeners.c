#include "daemon/listeners.h"

#include <errno.h>
#include <string.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#include "daemon/log.h"
#include "daemon/secrets.h"
#include "probes/util/text.h"

static int serve_tcp(struct listeners *listeners, int fd)
{
    int error = fd < 0 ? fd : server_add_listener(listeners->server, fd);
    if (!error)
        log_line(LOG_INFO, "Listening on %s/", socket_url(fd, listeners->tls, listeners->url));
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

static int set_guard(const struct listeners *listeners, struct guard *guard,
                     char problem[CONFIG_ERROR_SIZE])
{
    int error = server_guard(listeners->server, guard);
    if (error < 0)
        text_format(problem, CONFIG_ERROR_SIZE, "cannot set up TLS or the token: %s",
                    error == -EPROTONOSUPPORT ? "libmicrohttpd was built without TLS"
                                              : strerror(-error));
    return error;
}

int listeners_open(struct listeners *listeners, struct server *server, const struct config *config)
{
    *listeners = (struct listeners){.server = server, .tcp = -1, .tls = config->tls_key[0]};
    struct guard guard = {0};
    char problem[CONFIG_ERROR_SIZE];
    if (secrets_load(config, &guard, problem) < 0 || set_guard(listeners, &guard, problem) < 0) {
        log_line(LOG_ERR, "Cannot start: %s", problem);
        return -ENOKEY;
    }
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

static int move(struct listeners *listeners, const char *old_address, const char *address)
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

/* No request is served in between, so a new address is never open under the old guard. */
int listeners_reload(struct listeners *listeners, const struct config *old,
                     const struct config *new, char error[CONFIG_ERROR_SIZE])
{
    CLEANUP(guard_clear) struct guard guard = {0};
    int result = secrets_load(new, &guard, error);
    if (result < 0)
        return result;
    listeners->tls = new->tls_key[0];
    result = move(listeners, old->listen, new->listen);
    if (result < 0) {
        listeners->tls = old->tls_key[0];
        text_format(error, CONFIG_ERROR_SIZE, "cannot listen on %s: %s", new->listen,
                    strerror(-result));
    } else if ((result = set_guard(listeners, &guard, error)) < 0) {
        listeners->tls = old->tls_key[0];
        if (move(listeners, new->listen, old->listen) < 0) {
            server_remove_listener(listeners->server, listeners->tcp);
            listeners->tcp = -1;
        }
    }
    return result;
}

void listeners_close(struct listeners *listeners)
{
    if (listeners->control_path[0])
        unlink(listeners->control_path);
}
