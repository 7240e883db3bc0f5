#include "cli/client/hooks.h"

#include <dirent.h>
#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>

#include "probes/util/leftover.h"

#define WANTS "/systemd/system/sheard-alert.target.wants"

/* Hooks run as root, so it does not matter whether we may run them, or even see them. */
static bool may_be_hook(DIR *folder, const char *name)
{
    struct stat status;
    if (fstatat(dirfd(folder), name, &status, 0) < 0)
        return errno != ENOENT;
    return S_ISREG(status.st_mode) && status.st_mode & (S_IXUSR | S_IXGRP | S_IXOTH);
}

static bool holds_none(const char *root, const char *place, bool of_units)
{
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s%s", root, place);
    DIR *folder = opendir(path);
    if (!folder)
        return errno == ENOENT;
    bool found = false;
    for (const struct dirent *entry; !found && (entry = readdir(folder));)
        found = !is_leftover(entry->d_name) && (of_units || may_be_hook(folder, entry->d_name));
    closedir(folder);
    return !found;
}

bool hooks_are_absent(const char *root)
{
    static const char *const wants[] = {"/etc" WANTS, "/run" WANTS, "/lib" WANTS, "/usr/lib" WANTS,
                                        "/usr/local/lib" WANTS};
    for (size_t i = 0; i < COUNT_OF(wants); i++)
        if (!holds_none(root, wants[i], true))
            return false;
    return holds_none(root, HOOK_FOLDER, false);
}
