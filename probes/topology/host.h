/* The arrays of this machine, by name and identity. Nothing here opens a block device. */
#pragma once

#include "probes/report/finding.h"

#define HOST_NAME_SIZE MEMBER_NAME_SIZE
#define HOST_ID_SIZE 192
#define HOST_PATH_SIZE 512

struct host {
    const char *sysfs_root;
    const char *dev_root;
};

#define HOST_SYSTEM ((struct host){.sysfs_root = "/sys", .dev_root = "/dev"})

enum host_kind {
    HOST_PLAIN, /* a block device whose inside the kernel does not show; also any loop device */
    HOST_FILE,
    HOST_MD,
    HOST_LVM, /* a RAID or striped logical volume */
};

/* Plain data. */
struct host_array {
    enum host_kind kind;
    char name[HOST_NAME_SIZE];  /* the kernel's: md0, dm-4, sdb1; a file's last component */
    char label[HOST_NAME_SIZE]; /* what people call it: vg-lv for device-mapper, else the name */
    char id[HOST_ID_SIZE];      /* survives renames and reboots; any text, so no file name */
    char path[HOST_PATH_SIZE];  /* what to open: for a partition of md or LVM, the whole array */
    uint64_t generation; /* tells a plain disk from a later one of its name; 0 if not known */
};

/* Every md array, inactive ones too, and every LVM RAID or striped volume, sorted by name. IMSM and
 * DDF containers and empty md nodes are no arrays. Returns the count; free() the list. */
int host_list(const struct host *host, struct host_array **arrays);

/* From any path to its array. A partition of a plain disk stays itself, as its start matters.
 * -ENOENT if there is no such path, -ENODEV if its device is gone or stopped, -ENOTBLK if it is
 * neither block device nor file, -EMEDIUMTYPE for a container, or another error of stat(). */
int host_resolve(const struct host *host, const char *path, struct host_array *array);

/* The cause behind an error of host_resolve() or aio_device_new(), in plain words. */
const char *host_error_text(int error);

/* Whether the same array is still there under this name, running or not. */
bool host_present(const struct host *host, const struct host_array *array);

/* 0 if the array is still there under this name and running, else -ENODEV. For any thread. */
int host_may_open(const struct host *host, const struct host_array *array);
