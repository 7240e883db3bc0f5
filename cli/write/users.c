#include "cli/write/users.h"

#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

/* The kernel's targets that open a device without claiming it. LIO's other backstores claim it, or
 * are processes. */
static const struct target {
    const char *name;
    const char *module;
    const char *folder;  /* in configfs */
    const char *exports; /* folders under that, each with an attribute "enable" */
    const char *attribute;
    const char *before, *after; /* the path, in that attribute */
} targets[] = {
    {"nvmet", "nvmet", "nvmet", "subsystems/*/namespaces/*", "device_path", "", "\n"},
    {"nvmet", "nvmet", "nvmet", "subsystems/*/passthru", "device_path", "", "\n"},
    {"LIO", "target_core_file", "target", "core/fileio_*/*", "info", " File: ", "  Size: "},
};

/* The start of a file, in a buffer of PATH_MAX; "" if it cannot be read. Returns text. */
static char *read_text(char *text, const char *folder, const char *name)
{
    char path[PATH_MAX];
    bool fits = snprintf(path, sizeof(path), "%s/%s", folder, name) < PATH_MAX;
    int fd = fits ? open(path, O_RDONLY | O_CLOEXEC) : -1;
    ssize_t length = fd < 0 ? 0 : read(fd, text, PATH_MAX - 1);
    if (fd >= 0)
        close(fd);
    text[length > 0 ? length : 0] = '\0';
    return text;
}

static bool export_uses(const struct stack *stack, const struct target *target, const char *export,
                        char *text)
{
    char value[PATH_MAX];
    if (read_text(value, export, "enable")[0] != '1')
        return false;
    char *path = strstr(read_text(value, export, target->attribute), target->before);
    path = path ? path + strlen(target->before) : value;
    char *end = strstr(path, target->after);
    if (end)
        *end = '\0';

    struct stat node;
    if (!node_stat(AT_FDCWD, path, &node)) {
        text_format(text, STACK_TEXT_SIZE,
                    "%s exports %s, a name that is gone and may have been its", target->name, path);
        return true;
    }
    const struct layer *layer = stack_overlap(stack, &node);
    if (layer)
        text_format(text, STACK_TEXT_SIZE, "%s is exported by %s, as %s", layer->role, target->name,
                    path);
    return layer;
}

static bool target_uses(const struct stack *stack, const struct target *target, char *text)
{
    char path[PATH_MAX];
    const char *sysfs = stack->roots.sysfs_root;
    snprintf(path, sizeof(path), "%s/kernel/config/%s", sysfs, target->folder);
    if (access(path, F_OK) < 0) {
        snprintf(path, sizeof(path), "%s/module/%s", sysfs, target->module);
        text_format(text, STACK_TEXT_SIZE,
                    "%s is loaded; mount configfs on %s/kernel/config to show what it exports",
                    target->name, sysfs);
        return access(path, F_OK) == 0;
    }
    glob_t exports;
    bool found = false;
    snprintf(path, sizeof(path), "%s/kernel/config/%s/%s", sysfs, target->folder, target->exports);
    if (glob(path, GLOB_PERIOD, NULL, &exports) != 0)
        return false;
    for (size_t i = 0; !found && i < exports.gl_pathc; i++)
        found = export_uses(stack, target, exports.gl_pathv[i], text);
    globfree(&exports);
    return found;
}

static bool loop_uses(const struct users_query *query, const char *name, char *text)
{
    const struct layer *layer = NULL;
    struct stat node;
    if (!stack_has_disk(query->stack, name) && node_under_loop(&query->stack->roots, name, &node))
        layer = stack_overlap(query->stack, &node);
    if (layer)
        text_format(text, STACK_TEXT_SIZE, "%s backs the loop device %s", layer->role, name);
    return layer;
}

/* The permissions of a descriptor's link are its access mode. */
static bool is_for_writing(int folder, const char *name)
{
    struct stat link;
    return fstatat(folder, name, &link, AT_SYMLINK_NOFOLLOW) == 0 && link.st_mode & S_IWUSR;
}

/* multipathd and smartd read the lower devices all the time. mdmon has the members of an IMSM or
 * DDF array open for writing, but it is part of md and writes only metadata. */
static bool counts(const struct users_query *query, const struct layer *layer, bool writes,
                   const char *command)
{
    if (layer->kind == LAYER_TOP || layer->kind == LAYER_BACKING)
        return writes || !query->writers_only;
    return writes && !(layer->kind == LAYER_MEMBER && strcmp(command, "mdmon") == 0);
}

static bool process_uses(const struct users_query *query, const char *pid, char *text)
{
    char process[TOPOLOGY_PATH_SIZE], buffer[PATH_MAX];
    char *end;
    if (strtol(pid, &end, 10) == getpid() || *end)
        return false;
    snprintf(process, sizeof(process), "%s/%s", query->proc_root, pid);
    snprintf(buffer, sizeof(buffer), "%s/fd", process);
    DIR *fds = opendir(buffer);
    if (!fds)
        return false;
    bool found = false;
    for (struct dirent *fd; !found && (fd = readdir(fds));) {
        struct stat node;
        const struct layer *layer = NULL;
        if (!node_stat(dirfd(fds), fd->d_name, &node) ||
            !(layer = stack_overlap(query->stack, &node)))
            continue;
        const char *command = text_trim(read_text(buffer, process, "comm"));
        bool writes = is_for_writing(dirfd(fds), fd->d_name);
        found = counts(query, layer, writes, command);
        text_format(text, STACK_TEXT_SIZE, "process %s (%s) has %s open%s", pid, command,
                    layer->role, writes ? " for writing" : "");
    }
    closedir(fds);
    return found;
}

/* A folder that cannot be listed counts as a user, since it may hide one. */
static bool any_entry(const struct users_query *query, const char *path,
                      bool (*uses)(const struct users_query *, const char *, char *), char *text)
{
    DIR *folder = opendir(path);
    if (!folder) {
        text_format(text, STACK_TEXT_SIZE, "%s cannot be read to see who uses it", path);
        return true;
    }
    bool found = false;
    for (struct dirent *entry; !found && (entry = readdir(folder));)
        found = uses(query, entry->d_name, text);
    closedir(folder);
    return found;
}

bool users_find(const struct users_query *query, char text[STACK_TEXT_SIZE])
{
    char block[TOPOLOGY_PATH_SIZE];
    for (size_t i = 0; i < COUNT_OF(targets); i++)
        if (target_uses(query->stack, &targets[i], text))
            return true;
    sysfs_path(&query->stack->roots, "", "", block);
    return any_entry(query, block, loop_uses, text) ||
           any_entry(query, query->proc_root, process_uses, text);
}
