#include "probes/topology/btrfs/mounts.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "probes/topology/group.h"
#include "probes/topology/node.h"
#include "probes/util/text.h"

#define PLAIN_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789/._-@+"

/* Goes through the btrfs mounts that may be on these devices. */
struct mount_reader {
    const struct roots *roots;
    const struct names *devices;
    FILE *file;
    char *line;
    size_t size;

    char *point;
    bool certain; /* its source is one of the devices, and not merely unknown */
    bool writable;
    bool read_only; /* the file system itself */
};

static struct mount_reader reader_open(const struct roots *roots, const struct names *devices)
{
    char path[TOPOLOGY_PATH_SIZE];
    bool fits = sysfs_path(roots, SYSFS_TO_PROC, "self/mountinfo", path);
    return (struct mount_reader){
        .roots = roots, .devices = devices, .file = fits ? fopen(path, "re") : NULL};
}

static void reader_close(struct mount_reader *reader)
{
    if (reader->file)
        fclose(reader->file);
    free(reader->line);
}

/* The kernel writes a space, a tab, a newline and a backslash in octal. */
static char *unescape(char *text)
{
    char *to = text;
    for (const char *from = text; *from; to++) {
        bool escape = *from == '\\' && strspn(from + 1, "01234567") >= 3;
        *to = (char)(escape ? (from[1] - '0') * 64 + (from[2] - '0') * 8 + (from[3] - '0') : *from);
        from += escape ? 4 : 1;
    }
    *to = '\0';
    return text;
}

/* "ID PARENT DEVICE ROOT POINT FLAGS [TAG...] - TYPE SOURCE OPTIONS". /proc/self/mounts would not
 * tell the mount's own flags from the file system's. */
static bool next_mount(struct mount_reader *reader)
{
    static const char type[] = " - btrfs ";
    while (reader->file && getline(&reader->line, &reader->size, reader->file) > 0) {
        char *flags = reader->line, *options = strstr(reader->line, type), name[TOPOLOGY_NAME_SIZE];
        if (!options)
            continue;
        /* A remount does not change the flags of a sandbox's copy of the mount. */
        const char *master = strstr(reader->line, " master:");
        bool is_copy = master && master < options;
        options += strlen(type);
        const char *source = unescape(strsep(&options, " "));
        for (unsigned field = 0; field < 5; field++)
            reader->point = strsep(&flags, " ");
        /* The node of a disk that was pulled has gone. */
        bool located = node_name(reader->roots, source, name) == 0;
        reader->certain = names_has(reader->devices, located ? name : basename(source));
        if (!flags || !options || (located && !reader->certain))
            continue;
        unescape(reader->point);
        reader->writable = !is_copy && text_starts(flags, "rw");
        reader->read_only = text_starts(options, "ro");
        return true;
    }
    return false;
}

struct mounts btrfs_read_mounts(const struct roots *roots, const struct names *devices)
{
    struct mounts mounts = {0};
    CLEANUP(reader_close) struct mount_reader reader = reader_open(roots, devices);
    while (next_mount(&reader)) {
        size_t length = strlen(reader.point);
        if (!reader.certain)
            continue;
        if (!mounts.count++ && length < sizeof(mounts.point) &&
            strspn(reader.point, PLAIN_CHARACTERS) == length)
            text_copy(mounts.point, sizeof(mounts.point), reader.point);
        mounts.writable += reader.writable;
        mounts.read_only = reader.read_only;
    }
    return mounts;
}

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
    CLEANUP(reader_close) struct mount_reader reader = reader_open(roots, devices);
    while (next_mount(&reader)) {
        int fd = open(reader.point, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
        if (fd >= 0 && has_uuid(fd, uuid))
            return fd;
        if (fd >= 0)
            close(fd);
    }
    return -1;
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
