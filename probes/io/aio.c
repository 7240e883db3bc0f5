#include "probes/io/aio.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probes/io/aio_counters.h"
#include "probes/io/aio_queue.h"
#include "probes/io/tally.h"

/* mdadm --stop tries every 200 ms for 5 s, so it meets two of these gaps. */
#define WORK_NS (2 * NS_PER_S)
#define GAP_NS (250 * NS_PER_MS)
/* Suits direct reads on any file system. */
#define FILE_SECTOR_BYTES 4096
#define LEAST_SECTOR_BYTES 512
#define MAX_TARGETS (AIO_TARGET_OTHER + 1)

struct target {
    char *path;
    dev_t number; /* 0 for a file */
    uint64_t size_bytes;
    uint32_t sector_bytes;
    struct tally_stack stack;
};

struct aio_device {
    struct device device;
    int (*may_open)(void *context);
    bool (*has_changed)(void *context);
    void *context;
    char *sysfs_root;
    struct aio_queue *queue;
    struct target array;
    struct target members[MAX_TARGETS];
    uint64_t work_began_ns;
    uint64_t batch_ended_ns;
    _Atomic uint64_t pending_since_ns;
    _Atomic uint64_t opening_slot; /* as a set */
    /* Only the latest target's counters stay open, so a hundred arrays need few descriptors. */
    int counters_fd;
    dev_t counters_number;
};

static int measure(int fd, struct target *target)
{
    struct stat status;
    int sector_bytes = FILE_SECTOR_BYTES;
    if (fstat(fd, &status) < 0)
        return -errno;
    if (S_ISREG(status.st_mode))
        target->size_bytes = (uint64_t)status.st_size / FILE_SECTOR_BYTES * FILE_SECTOR_BYTES;
    else if (ioctl(fd, BLKGETSIZE64, &target->size_bytes) < 0 ||
             ioctl(fd, BLKSSZGET, &sector_bytes) < 0)
        return -errno;
    target->number = S_ISBLK(status.st_mode) ? status.st_rdev : 0;
    target->sector_bytes = (uint32_t)sector_bytes;
    return target->size_bytes ? 0 : -ENOMEDIUM;
}

/* Never for writing: besides the risk, udev rescans a disk whenever a writer closes it. */
static int open_target(struct target *target)
{
    /* Opening alone can block on a FIFO, rewind a tape or arm a watchdog. */
    struct stat status;
    if (stat(target->path, &status) < 0)
        return -errno;
    if (!S_ISBLK(status.st_mode) && !S_ISREG(status.st_mode))
        return -ENOTBLK;
    int fd = open(target->path, O_RDONLY | O_DIRECT | O_CLOEXEC | O_NOCTTY);
    if (fd < 0)
        return errno == EINVAL ? -EOPNOTSUPP : -errno;
    int r = measure(fd, target);
    if (r < 0)
        close(fd);
    return r < 0 ? r : fd;
}

static int open_array(struct aio_device *aio)
{
    int r = aio->may_open ? aio->may_open(aio->context) : 0;
    int fd = r < 0 ? r : open_target(&aio->array);
    if (fd >= 0) {
        aio->device.size_bytes = aio->array.size_bytes;
        aio->device.sector_bytes = aio->array.sector_bytes;
    }
    return fd;
}

static int open_member(struct aio_device *aio, unsigned slot)
{
    aio->opening_slot = slot < MAX_SLOTS ? SLOT_BIT(slot) : 0;
    int fd = open_target(&aio->members[slot]);
    aio->opening_slot = 0;
    return fd;
}

/* An array's members can also be timed through it. A group's cannot, so their refusal is told. */
static bool is_refusal(const struct aio_device *aio, int error)
{
    return !aio->array.path && (error == -EACCES || error == -EPERM || error == -EIO);
}

static struct target *find_target(struct aio_device *aio, int target)
{
    if (target == TARGET_ARRAY)
        return aio->array.path ? &aio->array : NULL;
    bool set = target >= 0 && target < MAX_TARGETS && aio->members[target].path;
    return set ? &aio->members[target] : NULL;
}

static bool fits(const struct device_read *read, const struct target *target)
{
    return read->bytes > 0 && read->bytes % target->sector_bytes == 0 &&
           read->offset_bytes % target->sector_bytes == 0 && read->bytes <= target->size_bytes &&
           read->offset_bytes <= target->size_bytes - read->bytes;
}

static int check_reads(struct aio_device *aio, const struct device_read *reads, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct target *target = find_target(aio, reads[i].target);
        if (!target || !fits(&reads[i], target))
            return -EINVAL;
    }
    return 0;
}

/* A member that has gone or a device that has shrunk is news, and no failed read. */
static int open_targets(struct aio_device *aio, const struct device_read *reads, size_t count,
                        int *fds)
{
    for (size_t i = 0; i < count; i++) {
        int index = reads[i].target;
        struct target *target = find_target(aio, index);
        if (fds[index] < 0)
            fds[index] =
                index == TARGET_ARRAY ? open_array(aio) : open_member(aio, (unsigned)index);
        if (fds[index] < 0)
            return index == TARGET_ARRAY || is_refusal(aio, fds[index]) ? fds[index] : -ESTALE;
        if (!fits(&reads[i], target))
            return -ESTALE;
    }
    return 0;
}

static bool failed_by_change(const struct aio_device *aio, const struct device_read *reads,
                             size_t count)
{
    for (size_t i = 0; i < count && aio->has_changed; i++)
        if (reads[i].error && reads[i].target != AIO_TARGET_OTHER)
            return aio->has_changed(aio->context);
    return false;
}

static int run_opened(struct aio_device *aio, struct device_read *reads, size_t count)
{
    int storage[1 + MAX_TARGETS];
    int *fds = storage - TARGET_ARRAY;
    memset(storage, -1, sizeof(storage));
    int r = open_targets(aio, reads, count, fds);
    for (size_t i = 0; i < count && r == 0; i++)
        tally_add(&find_target(aio, reads[i].target)->stack, reads[i].bytes);
    if (r == 0)
        r = aio_queue_run(aio->queue, fds, reads, count, aio->device.errand);
    for (size_t i = 0; i < COUNT_OF(storage); i++)
        if (storage[i] >= 0)
            close(storage[i]);
    return r == 0 && failed_by_change(aio, reads, count) ? -ESTALE : r;
}

static int leave_gap(struct aio_device *aio)
{
    struct clock *clock = aio->device.clock;
    uint64_t now_ns = clock_now_ns(clock);
    bool rested = now_ns - aio->batch_ended_ns >= GAP_NS;
    if (!rested && now_ns - aio->work_began_ns < WORK_NS)
        return 0;
    int r = clock->sleep_until(clock, aio->batch_ended_ns + GAP_NS);
    if (r == 0)
        aio->work_began_ns = clock_now_ns(clock);
    return r;
}

static int aio_read_batch(struct device *device, struct device_read *reads, size_t count)
{
    struct aio_device *aio = (struct aio_device *)device;
    int r = check_reads(aio, reads, count);
    if (r == 0)
        r = leave_gap(aio);
    if (r < 0 || count == 0)
        return r;

    aio->pending_since_ns = clock_now_ns(device->clock);
    r = aio_queue_drain(aio->queue);
    if (r == 0)
        r = run_opened(aio, reads, count);
    aio->pending_since_ns = 0;
    aio->batch_ended_ns = clock_now_ns(device->clock);
    return r;
}

static void close_counters(struct aio_device *aio)
{
    if (aio->counters_fd >= 0)
        close(aio->counters_fd);
    aio->counters_fd = -1;
}

static int aio_traffic(struct device *device, int index, struct device_traffic *traffic)
{
    struct aio_device *aio = (struct aio_device *)device;
    const struct target *target = find_target(aio, index);
    if (!target || !target->number)
        return -ENODATA;
    struct block_counters counters;
    if (aio->counters_number != target->number ||
        block_counters_read(aio->counters_fd, &counters) < 0) {
        close_counters(aio);
        aio->counters_number = target->number;
        aio->counters_fd = block_counters_open(aio->sysfs_root, target->number);
        if (block_counters_read(aio->counters_fd, &counters) < 0)
            return -ENODATA;
    }
    *traffic =
        (struct device_traffic){.completed = counters.reads + counters.writes,
                                .writes = counters.writes,
                                .bytes = counters.read_bytes + counters.written_bytes,
                                .request_ns = (counters.read_ms + counters.write_ms) * NS_PER_MS,
                                .write_ns = counters.write_ms * NS_PER_MS,
                                .busy_ns = counters.busy_ms * NS_PER_MS,
                                .in_flight = (unsigned)counters.in_flight};
    tally_read(&target->stack, traffic);
    return 0;
}

static const struct device_ops aio_ops = {.read_batch = aio_read_batch, .traffic = aio_traffic};

int aio_device_update_size(struct device *device)
{
    struct aio_device *aio = (struct aio_device *)device;
    if (!aio->array.path)
        return 0;
    aio->pending_since_ns = clock_now_ns(device->clock);
    int fd = open_array(aio);
    if (fd >= 0)
        close(fd);
    tally_find_stack(aio->sysfs_root, aio->array.number, &aio->array.stack);
    aio->pending_since_ns = 0;
    return fd < 0 ? fd : 0;
}

int aio_device_new(const struct aio_options *options, struct device **device)
{
    struct aio_device *aio = calloc(1, sizeof(*aio));
    if (!aio)
        return -ENOMEM;
    aio->device = (struct device){
        .ops = &aio_ops, .clock = options->clock, .sector_bytes = LEAST_SECTOR_BYTES};
    aio->may_open = options->may_open;
    aio->has_changed = options->has_changed;
    aio->context = options->context;
    aio->counters_fd = -1;
    aio->array.path = options->path ? strdup(options->path) : NULL;
    aio->sysfs_root = strdup(options->sysfs_root ? options->sysfs_root : "/sys");
    int r = (aio->array.path || !options->path) && aio->sysfs_root ? 0 : -ENOMEM;
    if (r == 0)
        r = aio_queue_new(options->clock, &aio->queue);
    if (r == 0)
        r = aio_device_update_size(&aio->device);
    if (r < 0) {
        aio_device_free(&aio->device);
        return r;
    }
    *device = &aio->device;
    return 0;
}

void aio_device_free(struct device *device)
{
    struct aio_device *aio = (struct aio_device *)device;
    if (!aio)
        return;
    aio_queue_free(aio->queue);
    close_counters(aio);
    for (unsigned slot = 0; slot < MAX_TARGETS; slot++)
        free(aio->members[slot].path);
    free(aio->array.path);
    free(aio->sysfs_root);
    free(aio);
}

int aio_device_set_member(struct device *device, unsigned slot, const char *path)
{
    if (slot >= MAX_TARGETS)
        return -EINVAL;
    struct aio_device *aio = (struct aio_device *)device;
    struct target *member = &aio->members[slot];
    free(member->path);
    member->path = path ? strdup(path) : NULL;
    if (!member->path)
        return path ? -ENOMEM : 0;
    aio->pending_since_ns = clock_now_ns(device->clock);
    int fd = open_member(aio, slot);
    if (fd >= 0)
        close(fd);
    aio->pending_since_ns = 0;
    if (is_refusal(aio, fd)) {
        *member = (struct target){
            .path = member->path, .size_bytes = UINT64_MAX, .sector_bytes = LEAST_SECTOR_BYTES};
        return 0;
    }
    if (fd >= 0 && !aio->array.path)
        device->sector_bytes = MAX(device->sector_bytes, member->sector_bytes);
    tally_find_stack(aio->sysfs_root, member->number, &member->stack);
    if (fd >= 0 && (slot == AIO_TARGET_OTHER || member->sector_bytes <= device->sector_bytes))
        return 0;
    free(member->path);
    member->path = NULL;
    return fd < 0 ? fd : -EINVAL;
}

uint64_t aio_device_pending_since_ns(const struct device *device, uint64_t *late_slots)
{
    const struct aio_device *aio = (const struct aio_device *)device;
    uint64_t since_ns = aio->pending_since_ns;
    if (late_slots)
        *late_slots = since_ns ? aio_queue_busy_slots(aio->queue) | aio->opening_slot : 0;
    return since_ns ? MAX(since_ns, aio_queue_drained_ns(aio->queue)) : 0;
}

bool aio_device_is_real(const struct device *device)
{
    return device->ops == &aio_ops;
}

const void *aio_device_data(const struct device *device)
{
    return aio_queue_data(((const struct aio_device *)device)->queue);
}
