#include "probes/topology/btrfs/devids.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/btrfs.h>
#include <mntent.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "probes/topology/group.h"
#include "probes/topology/node.h"

static bool has_uuid(int fd, const char *uuid)
{
    struct btrfs_ioctl_fs_info_args info = {0};
    if (ioctl(fd, BTRFS_IOC_FS_INFO, &info) < 0)
        return false;
    for (size_t i = 0; i < sizeof(info.fsid); i++, uuid += 2) {
        char digits[3];
        snprintf(digits, sizeof(digits), "%02x", info.fsid[i]);
        uuid += *uuid == '-';
        if (strncmp(uuid, digits, 2) != 0)
            return false;
    }
    return true;
}

/* An open mount cannot be unmounted, so those of other file systems are not touched. */
static int open_mount(const struct roots *roots, const char *uuid, const struct names *devices)
{
    char path[TOPOLOGY_PATH_SIZE], line[2 * PATH_MAX], name[TOPOLOGY_NAME_SIZE];
    struct mntent mount;
    int fd = -1;
    FILE *mounts =
        sysfs_path(roots, SYSFS_TO_PROC, "self/mounts", path) ? setmntent(path, "re") : NULL;
    while (mounts && fd < 0 && getmntent_r(mounts, &mount, line, sizeof(line))) {
        if (strcmp(mount.mnt_type, "btrfs") != 0 ||
            (node_name(roots, mount.mnt_fsname, name) == 0 && !names_has(devices, name)))
            continue;
        fd = open(mount.mnt_dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (fd >= 0 && !has_uuid(fd, uuid)) {
            close(fd);
            fd = -1;
        }
    }
    if (mounts)
        endmntent(mounts);
    return fd;
}

bool btrfs_devids_ask(const struct roots *roots, const char *uuid, const struct names *devices,
                      const struct names *devids, struct inspection *found)
{
    int fd = open_mount(roots, uuid, devices);
    if (fd < 0)
        return false;
    memset(found->members, 0, sizeof(found->members));
    for (unsigned i = 0; i < devids->count && i < MAX_SLOTS; i++) {
        struct btrfs_ioctl_dev_info_args info = {.devid = strtoull(devids->name[i], NULL, 10)};
        if (ioctl(fd, BTRFS_IOC_DEV_INFO, &info) == 0 &&
            node_name(roots, (const char *)info.path, found->members[i].name) == 0)
            found->members[i].devid = info.devid;
    }
    close(fd);
    return true;
}
