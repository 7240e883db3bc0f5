#include "probes/topology/host.h"

#include <errno.h>
#include <limits.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/topology/identity.h"
#include "probes/topology/lvm.h"
#include "probes/topology/md.h"
#include "probes/topology/sysfs.h"
#include "probes/util/text.h"

static int classify(const struct host *host, const char *disk, enum host_kind *kind)
{
    if (!sysfs_has(host, disk, "md")) {
        *kind = lvm_is_array(host, disk) ? HOST_LVM : HOST_PLAIN;
        return 0;
    }
    *kind = HOST_MD;
    enum md_phase phase = md_phase(host, disk);
    return phase == MD_EMPTY ? -ENODEV : phase == MD_CONTAINER ? -EMEDIUMTYPE : 0;
}

static uint64_t generation_of(const struct host *host, const char *name)
{
    char disk[HOST_NAME_SIZE];
    return sysfs_number(host, sysfs_whole_disk(host, name, disk), "diskseq", 0);
}

static void describe(const struct host *host, const char *name, enum host_kind kind,
                     struct host_array *array)
{
    char text[HOST_PATH_SIZE];
    *array = (struct host_array){.kind = kind};
    text_copy(array->name, sizeof(array->name), name);
    text_copy(array->label, sizeof(array->label), sysfs_label(host, name, text));
    text_copy(array->path, sizeof(array->path), sysfs_node(host, name, text));
    if (kind == HOST_PLAIN)
        array->generation = generation_of(host, name);
    identity_of(host, name, text);
    text_copy(array->id, sizeof(array->id), text);
}

int host_list(const struct host *host, struct host_array **arrays)
{
    CLEANUP(names_free) struct names devices = sysfs_list(host, "", "");
    int count = 0;
    *arrays = calloc(devices.count + 1, sizeof(**arrays));
    if (!*arrays)
        return -ENOMEM;
    for (unsigned i = 0; i < devices.count; i++) {
        enum host_kind kind;
        if (classify(host, devices.name[i], &kind) == 0 && kind != HOST_PLAIN)
            describe(host, devices.name[i], kind, &(*arrays)[count++]);
    }
    return count;
}

/* For a file, and for a device where sysfs is not mounted. */
static int describe_by_path(const char *path, enum host_kind kind, struct host_array *array)
{
    *array = (struct host_array){.kind = kind};
    text_printable(array->name, sizeof(array->name), basename(path));
    text_copy(array->label, sizeof(array->label), array->name);
    size_t length = strlen(path);
    size_t room = sizeof(array->id) - sizeof("path-");
    text_format(array->id, sizeof(array->id), "path-%s",
                path + (length > room ? length - room : 0));
    return text_copy(array->path, sizeof(array->path), path) ? 0 : -ENAMETOOLONG;
}

static bool name_from_number(const struct host *host, dev_t number, char name[HOST_NAME_SIZE])
{
    char path[HOST_PATH_SIZE];
    char link[PATH_MAX] = "";
    snprintf(path, sizeof(path), "%s/dev/block/%u:%u", host->sysfs_root, major(number),
             minor(number));
    return readlink(path, link, sizeof(link) - 1) > 0 &&
           text_copy(name, HOST_NAME_SIZE, basename(link));
}

/* Under another root than /dev, files may stand in for nodes, which only root can make. */
static bool name_from_stand_in(const struct host *host, const struct stat *file, const char *path,
                               char name[HOST_NAME_SIZE])
{
    char node[HOST_PATH_SIZE];
    struct stat status;
    return strcmp(host->dev_root, "/dev") != 0 && text_copy(name, HOST_NAME_SIZE, basename(path)) &&
           sysfs_has(host, name, "") && stat(sysfs_node(host, name, node), &status) == 0 &&
           status.st_dev == file->st_dev && status.st_ino == file->st_ino;
}

static int resolve_device(const struct host *host, const char *name, const char *path,
                          struct host_array *array)
{
    char disk[HOST_NAME_SIZE];
    enum host_kind kind;
    int r = classify(host, sysfs_whole_disk(host, name, disk), &kind);
    if (r < 0)
        return r;
    describe(host, kind == HOST_PLAIN ? name : disk, kind, array);
    /* A container may have the node under another name only. */
    if (strcmp(array->name, name) == 0 && access(array->path, F_OK) < 0) {
        memset(array->path, 0, sizeof(array->path));
        return text_copy(array->path, sizeof(array->path), path) ? 0 : -ENAMETOOLONG;
    }
    return 0;
}

int host_resolve(const struct host *host, const char *path, struct host_array *array)
{
    char real[PATH_MAX];
    char name[HOST_NAME_SIZE];
    struct stat status;
    if (!realpath(path, real) || stat(real, &status) < 0)
        return -errno;
    if (S_ISREG(status.st_mode))
        return name_from_stand_in(host, &status, real, name)
                   ? resolve_device(host, name, real, array)
                   : describe_by_path(real, HOST_FILE, array);
    if (!S_ISBLK(status.st_mode))
        return -ENOTBLK;
    if (name_from_number(host, status.st_rdev, name))
        return resolve_device(host, name, real, array);
    if (sysfs_has(host, "", "") || major(status.st_rdev) == MD_MAJOR)
        return -ENODEV;
    return describe_by_path(real, HOST_PLAIN, array);
}

const char *host_error_text(int error)
{
    static const struct {
        int error;
        const char *text;
    } texts[] = {
        {ENOENT, "no such device or file"},
        {ENODEV, "the device is stopped or gone"},
        {ENXIO, "the device is stopped or gone"},
        {ENOTBLK, "it is neither a block device nor a regular file"},
        {EMEDIUMTYPE, "it is an IMSM or DDF container; name one of the arrays inside it"},
        {ENOMEDIUM, "it is empty"},
        {EACCES, "permission denied; reading a disk takes root or the group disk"},
        {EPERM, "not permitted; a sandbox or device policy keeps it from being read"},
        {EOPNOTSUPP, "its file system does not support direct I/O"},
        {EAGAIN, "the kernel has no asynchronous I/O contexts left; raise fs.aio-max-nr"},
        {ESTALE, "its size or members changed while it was being read"},
    };
    for (size_t i = 0; i < COUNT_OF(texts); i++)
        if (texts[i].error == abs(error))
            return texts[i].text;
    return strerror(abs(error));
}

bool host_present(const struct host *host, const struct host_array *array)
{
    char id[HOST_ID_SIZE];
    if (array->kind == HOST_FILE || (array->kind == HOST_PLAIN && !sysfs_has(host, "", "")))
        return access(array->path, F_OK) == 0;
    if (!sysfs_has(host, array->name, ""))
        return false;
    if (array->kind == HOST_PLAIN && !sysfs_has(host, array->name, "dm"))
        return generation_of(host, array->name) == array->generation;
    if (array->kind == HOST_MD) {
        enum md_phase phase = md_phase(host, array->name);
        if (phase == MD_EMPTY || phase == MD_CONTAINER)
            return false;
    }
    identity_of(host, array->name, id);
    return strncmp(id, array->id, sizeof(id)) == 0;
}

int host_may_open(const struct host *host, const struct host_array *array)
{
    if (!host_present(host, array))
        return -ENODEV;
    return array->kind == HOST_MD && md_phase(host, array->name) != MD_RUNNING ? -ENODEV : 0;
}
