/* The sockets that the server answers on: those that systemd passes, else the configured ones. */
#pragma once

#include "api/server.h"
#include "daemon/config/config.h"
#include "daemon/sockets.h"

struct listeners {
    struct server *server;
    int tcp; /* our own, or -1 if systemd's take its place */
    bool tls;
    char url[SOCKET_URL_SIZE];
    char control_path[SOCKET_PATH_SIZE]; /* "" unless we made it, and must remove it */
};

/* Logs what fails. Only the control socket may fail without an error. -ENOKEY means that a secret
 * cannot be used. */
int listeners_open(struct listeners *listeners, struct server *server, const struct config *config);

/* Reads the secrets again, and moves our own TCP socket. On failure both stay as they were. */
int listeners_reload(struct listeners *listeners, const struct config *old,
                     const struct config *new, char error[CONFIG_ERROR_SIZE]);

void listeners_close(struct listeners *listeners);
