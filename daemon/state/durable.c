#include "daemon/state/durable.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

static int write_all(int fd, const char *bytes, size_t size)
{
    for (ssize_t written; size > 0; bytes += written, size -= (size_t)written)
        if ((written = write(fd, bytes, size)) < 0)
            return -errno;
    return fsync(fd) < 0 ? -errno : 0;
}

static int write_new_file(int folder, const char *name, const void *bytes, size_t size)
{
    unlinkat(folder, name, 0);
    int fd = openat(folder, name, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0640);
    if (fd < 0)
        return -errno;
    int error = write_all(fd, bytes, size);
    if (close(fd) < 0 && !error)
        error = -errno;
    return error;
}

int durable_replace(int folder, const char *name, const void *bytes, size_t size)
{
    char new_name[NAME_MAX];
    snprintf(new_name, sizeof(new_name), "%s.new", name);
    int error = write_new_file(folder, new_name, bytes, size);
    if (!error && (renameat(folder, new_name, folder, name) < 0 || fsync(folder) < 0))
        error = -errno;
    if (error)
        unlinkat(folder, new_name, 0);
    return error;
}

int durable_set_aside(int folder, const char *name, char *aside, size_t size)
{
    unsigned number = 1;
    do
        snprintf(aside, size, "%s.damaged-%u", name, number++);
    while (faccessat(folder, aside, F_OK, AT_SYMLINK_NOFOLLOW) == 0);
    bool kept =
        linkat(folder, name, folder, aside, 0) == 0 || renameat(folder, name, folder, aside) == 0;
    return kept ? 0 : -errno;
}
