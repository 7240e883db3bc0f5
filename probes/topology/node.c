#include "probes/topology/node.h"

#include <errno.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/util/text.h"

static bool name_from_number(const struct roots *roots, dev_t number, char name[TOPOLOGY_NAME_SIZE])
{
    char path[TOPOLOGY_PATH_SIZE];
    char link[PATH_MAX] = "";
    snprintf(path, sizeof(path), "%s/dev/block/%u:%u", roots->sysfs_root, major(number),
             minor(number));
    return readlink(path, link, sizeof(link) - 1) > 0 &&
           text_copy(name, TOPOLOGY_NAME_SIZE, basename(link));
}

/* Under another root than /dev, files may stand in for nodes, which only root can make. */
static bool name_from_stand_in(const struct roots *roots, const struct stat *file, const char *path,
                               char name[TOPOLOGY_NAME_SIZE])
{
    char node[TOPOLOGY_PATH_SIZE];
    struct stat status;
    return strcmp(roots->dev_root, "/dev") != 0 &&
           text_copy(name, TOPOLOGY_NAME_SIZE, basename(path)) && sysfs_has(roots, name, "") &&
           stat(sysfs_node(roots, name, node), &status) == 0 && status.st_dev == file->st_dev &&
           status.st_ino == file->st_ino;
}

int node_name(const struct roots *roots, const char *path, char name[TOPOLOGY_NAME_SIZE])
{
    char real[PATH_MAX];
    struct stat status;
    if (stat(path, &status) < 0)
        return -errno;
    if (S_ISBLK(status.st_mode))
        return name_from_number(roots, status.st_rdev, name) ? 0 : -ENODEV;
    bool stands_in = S_ISREG(status.st_mode) && realpath(path, real) &&
                     name_from_stand_in(roots, &status, real, name);
    return stands_in ? 0 : -ENOTBLK;
}
