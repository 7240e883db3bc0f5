/* Listening and connected sockets. Each function that makes one returns it, or a negative errno. */
#pragma once

#include "probes/util/basics.h"

#define SOCKET_URL_SIZE 96

/* "127.0.0.1:10473", "[::1]:10473", "localhost:10473", or ":10473" for every IPv4 address. */
bool socket_address_is_valid(const char *address);
bool socket_address_is_loopback(const char *address);
int socket_listen_tcp(const char *address);

/* "http://127.0.0.1:10473", with the port that the socket really has. Returns url. */
const char *socket_url(int fd, bool tls, char url[SOCKET_URL_SIZE]);

/* Replaces a socket that nobody listens on, and nothing else: that is -EADDRINUSE. */
int socket_listen_unix(const char *path);

/* Does not block, and neither does the socket. */
int socket_connect_unix(const char *path);
