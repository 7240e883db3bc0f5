/* The sockets that the server answers on: those that systemd passes, else the configured ones. */
#pragma once

#include "api/server.h"
#include "daemon/config/config.h"
#include "daemon/sockets.h"

struct listeners {
    struct server *server;
    int tcp; /* our own, or -1 if systemd's take its place */
    char url[SOCKET_URL_SIZE];
    char control_path[SOCKET_PATH_SIZE]; /* "" unless we made it, and must remove it */
};

/* Logs what fails. Only the control socket may fail without an error. */
int listeners_open(struct listeners *listeners, struct server *server, const struct config *config);

/* Moves our own TCP socket. On failure it stays at the old address. */
int listeners_move(struct listeners *listeners, const char *old_address, const char *address);

void listeners_close(struct listeners *listeners);
