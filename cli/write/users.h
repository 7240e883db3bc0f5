/* Those who use a device without claiming it, which O_EXCL does not keep out: a virtual machine or
 * a database that has it open, or a loop device on top of it. */
#pragma once

#include <sys/stat.h>

#include "probes/util/basics.h"

#define USERS_TEXT_SIZE 256

struct users_query {
    const char *sysfs_root;
    const char *proc_root;
    struct stat target; /* a block device, or the file under a loop device */
    dev_t own_loop;     /* the loop device through which we reach the target, or 0 */
    bool writers_only;
};

/* Whether something other than this process uses the target, a partition of it, or the whole disk
 * of which it is a partition. text gets who: "process 812 (qemu) has it open". */
bool users_find(const struct users_query *query, char text[USERS_TEXT_SIZE]);

/* What lies under a loop device; false for any other device. path has PATH_MAX bytes. */
bool users_loop_backing(const char *sysfs_root, dev_t number, char *path);
