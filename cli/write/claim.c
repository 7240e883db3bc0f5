#include "cli/write/claim.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/blkzoned.h>
#include <linux/fs.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "cli/write/users.h"
#include "probes/io/aio_counters.h"
#include "probes/topology/sysfs.h"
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
static bool lock_layers(const struct claim *claim, char *text)
{
    for (unsigned i = 0; i < claim->stack.count; i++) {
        const struct layer *layer = &claim->stack.layers[i];
        if (claim->fds[i] >= 0 && flock(claim->fds[i], LOCK_EX | LOCK_NB) < 0) {
            text_format(text, STACK_TEXT_SIZE, "%s is locked by another program", layer->role);
            return false;
        }
    }
    return true;
}

static bool find_no_users(struct claim *claim)
{
    struct users_query query = {.stack = &claim->stack, .proc_root = "/proc"};
    char user[STACK_TEXT_SIZE] = "";
    for (unsigned try = 0; try < TRIES; try++) {
        if (try > 0)
            usleep(RETRY_US);
        if (!users_find(&query, user) && lock_layers(claim, user))
            return true;
    }
    return refuse(claim, "%s", user);
}

static bool hold_layer(struct claim *claim, unsigned index, const char *top_path)
{
    const struct layer *layer = &claim->stack.layers[index];
    char path[TOPOLOGY_PATH_SIZE];
    struct stat node;
    if (layer->kind == LAYER_MEMBER || !layer->name[0])
        return true;
    const char *name = index == 0 ? top_path : sysfs_node(&claim->stack.roots, layer->name, path);
    if (stat(name, &node) < 0 || !S_ISBLK(node.st_mode) || node.st_rdev != layer->node.st_rdev)
        return layer->kind == LAYER_BACKING ||
               refuse(claim, "%s cannot be checked, since %s is not its node", layer->role, name);

    claim->fds[index] =
        open(name, (index == 0 ? O_RDWR | O_DIRECT : O_RDONLY) | O_EXCL | O_CLOEXEC);
    if (claim->fds[index] >= 0)
        return true;
    if (errno == EBUSY)
        return refuse(
            claim,
            "%s is in use: it or a partition of it is mounted, is swap, or is held by md, "
            "LVM, multipath, LIO or another program",
            layer->role);
    return refuse(claim, "%s cannot be opened for our use alone: %s", layer->role, strerror(errno));
}

static bool hold_layers(struct claim *claim, const char *top_path)
{
    claim->fds = calloc(claim->stack.count, sizeof(*claim->fds));
    if (!claim->fds)
        return refuse(claim, "%s", strerror(ENOMEM));
    for (unsigned i = 0; i < claim->stack.count; i++)
        claim->fds[i] = -1;
    for (unsigned i = 0; i < claim->stack.count; i++)
        if (!hold_layer(claim, i, top_path))
            return false;
    return true;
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

bool claim_take(struct claim *claim, const char *path, const struct roots *roots)
{
    struct stat top;
    *claim = (struct claim){.counters_fd = -1};
    if (stat(path, &top) < 0)
        return refuse(claim, "%s", strerror(errno));
    if (!S_ISBLK(top.st_mode))
        return refuse(claim, "only a block device can be kept from other writers");
    if (geteuid() != 0)
        return refuse(claim, "only root can see whether other processes use the device");
    if (!stack_build(&claim->stack, roots, &top, claim->refusal) || !hold_layers(claim, path) ||
        !takes_random_writes(claim) || !find_no_users(claim))
        return false;
    claim->counters_fd = block_counters_open(roots->sysfs_root, top.st_rdev);
    return read_written(claim, &claim->written_bytes);
}

bool claim_holds(struct claim *claim, uint64_t own_bytes)
{
    struct users_query query = {.stack = &claim->stack, .proc_root = "/proc", .writers_only = true};
    char user[STACK_TEXT_SIZE];
    if (users_find(&query, user))
        return refuse(claim, "%s", user);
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
    if (claim->fds && claim->counters_fd >= 0)
        close(claim->counters_fd);
    for (unsigned i = 0; claim->fds && i < claim->stack.count; i++)
        if (claim->fds[i] >= 0)
            close(claim->fds[i]);
    free(claim->fds);
    claim->fds = NULL;
    stack_free(&claim->stack);
}
