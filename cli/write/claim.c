#include "cli/write/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <linux/blkzoned.h>
#include <linux/fs.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "probes/io/aio_counters.h"
#include "probes/util/text.h"

/* udev and sheard open a device for a moment. A user that matters outlasts these tries. */
#define TRIES 5
#define RETRY_US 200000

static bool refuse(struct claim *claim, const char *format, ...) PRINTF_LIKE(2, 3);
static bool refuse(struct claim *claim, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vformat(claim->refusal, sizeof(claim->refusal), format, arguments);
    va_end(arguments);
    return false;
}

/* The lock keeps udev from probing it, by udev's own convention. */
static bool find_no_users(struct claim *claim, const struct users_query *query, int fd,
                          const char *path)
{
    char user[USERS_TEXT_SIZE] = "";
    for (unsigned try = 0; try < TRIES; try++) {
        if (try > 0)
            usleep(RETRY_US);
        if (users_find(query, user))
            continue;
        if (fd < 0 || flock(fd, LOCK_EX | LOCK_NB) == 0)
            return true;
        text_copy(user, sizeof(user), "another program has locked it");
    }
    return refuse(claim, "%s is in use: %s", path, user);
}

static bool take_layer(struct claim *claim, const char *path, struct users_query query)
{
    int access = claim->layers == 0 ? O_RDWR | O_DIRECT : O_RDONLY;
    int fd = -1;
    if (claim->layers == CLAIM_MAX_LAYERS)
        return refuse(claim, "too many loop devices lie on top of each other");
    if (S_ISBLK(query.target.st_mode)) {
        fd = open(path, access | O_EXCL | O_CLOEXEC);
        if (fd < 0 && errno == EBUSY)
            return refuse(claim,
                          "%s is in use: it or a partition of it is mounted, is swap, or is held "
                          "by md, LVM, dm-crypt or another program",
                          path);
        if (fd < 0)
            return refuse(claim, "%s cannot be opened for our use alone: %s", path,
                          strerror(errno));
    }
    claim->fds[claim->layers] = fd;
    claim->layer[claim->layers++] = query;
    return find_no_users(claim, &query, fd, path);
}

static bool takes_random_writes(struct claim *claim)
{
    int read_only = 0;
    uint32_t zone_sectors = 0;
    if (ioctl(claim->fds[0], BLKROGET, &read_only) == 0 && read_only)
        return refuse(claim, "the device is read-only");
    if (ioctl(claim->fds[0], BLKGETZONESZ, &zone_sectors) == 0 && zone_sectors)
        return refuse(claim, "a zoned device cannot be rewritten in place");
    return true;
}

static bool read_written(struct claim *claim, uint64_t *bytes)
{
    struct block_counters counters;
    if (block_counters_read(claim->counters_fd, &counters) < 0)
        return refuse(claim, "the kernel's counters, which would show another writer, are missing");
    *bytes = counters.written_bytes;
    return true;
}

bool claim_take(struct claim *claim, const char *path, const char *sysfs_root)
{
    struct users_query query = {.sysfs_root = sysfs_root, .proc_root = "/proc"};
    char backing[PATH_MAX];
    *claim = (struct claim){.counters_fd = -1};
    if (stat(path, &query.target) < 0)
        return refuse(claim, "%s", strerror(errno));
    if (!S_ISBLK(query.target.st_mode))
        return refuse(claim, "only a block device can be kept from other writers");
    if (geteuid() != 0)
        return refuse(claim, "only root can see whether other processes use the device");
    if (!take_layer(claim, path, query) || !takes_random_writes(claim))
        return false;
    claim->counters_fd = block_counters_open(sysfs_root, query.target.st_rdev);

    /* A backing that is deleted or out of sight has no path by which others could come. */
    while (S_ISBLK(query.target.st_mode) &&
           users_loop_backing(sysfs_root, query.target.st_rdev, backing)) {
        query.own_loop = query.target.st_rdev;
        if (stat(backing, &query.target) < 0 || S_ISCHR(query.target.st_mode))
            break;
        if (!take_layer(claim, backing, query))
            return false;
    }
    return read_written(claim, &claim->written_bytes);
}

bool claim_holds(struct claim *claim, uint64_t own_bytes)
{
    char user[USERS_TEXT_SIZE];
    for (unsigned i = 0; i < claim->layers; i++) {
        claim->layer[i].writers_only = true;
        if (users_find(&claim->layer[i], user))
            return refuse(claim, "%s", user);
    }
    /* The kernel may count our last writes a moment after they have ended, so the allowance
     * carries over. */
    uint64_t written_bytes = 0;
    claim->written_bytes += own_bytes;
    if (!read_written(claim, &written_bytes))
        return false;
    return written_bytes <= claim->written_bytes ||
           refuse(claim, "something else has written to the device");
}

void claim_release(struct claim *claim)
{
    if (claim->layers && claim->counters_fd >= 0)
        close(claim->counters_fd);
    for (; claim->layers > 0; claim->layers--)
        if (claim->fds[claim->layers - 1] >= 0)
            close(claim->fds[claim->layers - 1]);
}
