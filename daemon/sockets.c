#include "daemon/sockets.h"

#include <errno.h>
#include <libgen.h>
#include <netdb.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "probes/util/text.h"

#define STREAM (SOCK_STREAM | SOCK_CLOEXEC | SOCK_NONBLOCK)

/* Names are not looked up: the daemon must start while DNS is down. */
static struct addrinfo *parse_address(const char *address)
{
    char text[SOCKET_URL_SIZE];
    char *port = text_copy(text, sizeof(text), address) ? strrchr(text, ':') : NULL;
    if (!port)
        return NULL;
    *port++ = '\0';
    if (!*port || port[strspn(port, "0123456789")] || strtoul(port, NULL, 10) > UINT16_MAX)
        return NULL;

    const char *host = text;
    struct addrinfo *found, hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV,
                                     .ai_family = AF_INET,
                                     .ai_socktype = SOCK_STREAM};
    if (text[0] == '[' && port[-2] == ']') {
        port[-2] = '\0';
        host++;
        hints.ai_family = AF_INET6;
    } else if (strcasecmp(host, "localhost") == 0) {
        host = "127.0.0.1";
    } else if (!*host || strcmp(host, "*") == 0) {
        host = "0.0.0.0";
    }
    return getaddrinfo(host, port, &hints, &found) == 0 ? found : NULL;
}

bool socket_address_is_valid(const char *address)
{
    struct addrinfo *found = parse_address(address);
    if (!found)
        return false;
    freeaddrinfo(found);
    return true;
}

bool socket_address_is_loopback(const char *address)
{
    struct addrinfo *found = parse_address(address);
    if (!found)
        return false;
    const struct sockaddr_in *v4 = (void *)found->ai_addr;
    const struct sockaddr_in6 *v6 = (void *)found->ai_addr;
    bool loopback = found->ai_family == AF_INET6
                        ? IN6_IS_ADDR_LOOPBACK(&v6->sin6_addr)
                        : ntohl(v4->sin_addr.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
    freeaddrinfo(found);
    return loopback;
}

static int close_failed(int fd)
{
    int error = -errno;
    close(fd);
    return error;
}

static int listen_on(const struct sockaddr *address, socklen_t length)
{
    int fd = socket(address->sa_family, STREAM, 0), on = 1;
    if (fd < 0)
        return -errno;
    if (setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &on, sizeof(on)) < 0 ||
        bind(fd, address, length) < 0 || listen(fd, SOMAXCONN) < 0)
        return close_failed(fd);
    return fd;
}

int socket_listen_tcp(const char *address)
{
    struct addrinfo *found = parse_address(address);
    if (!found)
        return -EINVAL;
    int fd = listen_on(found->ai_addr, found->ai_addrlen);
    freeaddrinfo(found);
    return fd;
}

const char *socket_url(int fd, bool tls, char url[SOCKET_URL_SIZE])
{
    struct sockaddr_storage address = {0};
    socklen_t length = sizeof(address);
    char host[64] = "", port[8] = "";
    if (getsockname(fd, (struct sockaddr *)&address, &length) == 0)
        getnameinfo((struct sockaddr *)&address, length, host, sizeof(host), port, sizeof(port),
                    NI_NUMERICHOST | NI_NUMERICSERV);
    return text_format(url, SOCKET_URL_SIZE, strchr(host, ':') ? "%s://[%s]:%s" : "%s://%s:%s",
                       tls ? "https" : "http", host, port);
}

int socket_connect_unix(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    if (!text_copy(address.sun_path, sizeof(address.sun_path), path))
        return -ENAMETOOLONG;
    int fd = socket(AF_UNIX, STREAM, 0);
    if (fd < 0)
        return -errno;
    return connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0 ? close_failed(fd) : fd;
}

static void remove_if_abandoned(const char *path)
{
    struct stat status;
    if (lstat(path, &status) < 0 || !S_ISSOCK(status.st_mode))
        return;
    int fd = socket_connect_unix(path);
    if (fd >= 0)
        close(fd);
    else if (fd == -ECONNREFUSED)
        unlink(path);
}

int socket_listen_unix(const char *path)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    char folder[sizeof(address.sun_path)];
    if (!text_copy(address.sun_path, sizeof(address.sun_path), path))
        return -ENAMETOOLONG;
    text_copy(folder, sizeof(folder), path);
    if (mkdir(dirname(folder), 0755) < 0 && errno != EEXIST)
        return -errno;
    remove_if_abandoned(path);
    int fd = listen_on((struct sockaddr *)&address, sizeof(address));
    /* Anyone may read; the server checks the peer's credentials before any change. */
    return fd >= 0 && chmod(path, 0666) < 0 ? close_failed(fd) : fd;
}
