#include "systemd/alert/json_file.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdbool.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

int json_file_load(int directory, const char *name, json_t **root)
{
    int fd = openat(directory, name, O_RDONLY | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    if (!file)
        return -errno;
    *root = json_loadf(file, 0, NULL);
    fclose(file);
    return 0;
}

static int replace(int directory, const char *name, const json_t *root, bool shown)
{
    char new_name[PATH_MAX + 8];
    snprintf(new_name, sizeof new_name, "%s.new", name);
    /* Others may write to the folder of a file that is shown, so no link there is followed. */
    if (shown)
        unlinkat(directory, new_name, 0);
    int fd = openat(directory, new_name,
                    O_WRONLY | O_CREAT | O_CLOEXEC | (shown ? O_EXCL : O_TRUNC), 0600);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    if (!file)
        return -errno;
    bool done = json_dumpf(root, file, JSON_COMPACT) == 0 && fflush(file) == 0 &&
                (shown ? fchmod(fd, 0644) : fsync(fd)) == 0 &&
                renameat(directory, new_name, directory, name) == 0 &&
                (shown || fsync(directory) == 0);
    int result = done ? 0 : -errno;
    fclose(file);
    return result;
}

int json_file_save(int directory, const char *name, const json_t *root)
{
    return replace(directory, name, root, false);
}

int json_file_show(const char *path, const json_t *root)
{
    return replace(AT_FDCWD, path, root, true);
}
