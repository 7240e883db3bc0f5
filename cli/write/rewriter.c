#include "cli/write/rewriter.h"

#include <errno.h>
#include <libaio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

/* The paper's number of outstanding requests, or nearly. */
#define DEPTH 512

struct aio_rewriter {
    struct rewriter rewriter;
    int fd;
    rewriter_check *check;
    void *check_context;
    io_context_t context;
    uint8_t *data;
    uint64_t *offsets;
    uint32_t bytes; /* at each offset */
    size_t held;    /* offsets, each of which was read whole */
    uint64_t written_bytes;
};

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

static int submit(struct aio_rewriter *self, size_t index, bool write)
{
    uint32_t bytes = self->bytes;
    struct iocb request, *requests[] = {&request};
    (write ? io_prep_pwrite : io_prep_pread)(&request, self->fd, self->data + index * bytes, bytes,
                                             (long long)self->offsets[index]);
    int r = io_submit(self->context, 1, requests);
    return r == 1 ? 0 : r < 0 ? r : -EAGAIN;
}

/* After an error it submits no more, and still waits for what is outstanding. */
static int transfer(struct aio_rewriter *self, size_t first, size_t count, bool write,
                    uint64_t *end_ns)
{
    uint64_t began_ns = now_ns();
    size_t submitted = 0, ended = 0;
    int error = 0;
    while (ended < submitted || (!error && submitted < count)) {
        bool more = !error && submitted < count && submitted - ended < DEPTH;
        if (more && (error = submit(self, first + submitted, write)) == 0)
            submitted++;
        struct io_event event;
        struct timespec no_wait = {0};
        int r = io_getevents(self->context, !more, 1, &event, more ? &no_wait : NULL);
        if (r < 0 && r != -EINTR)
            return r;
        if (r != 1)
            continue;
        if (!error && event.res != self->bytes)
            error = (long)event.res < 0 ? (int)(long)event.res : -ENXIO;
        if (end_ns)
            end_ns[ended] = now_ns() - began_ns;
        ended++;
    }
    return error;
}

static int load(struct rewriter *rewriter, const uint64_t *offsets, size_t count, uint32_t bytes)
{
    struct aio_rewriter *self = (struct aio_rewriter *)rewriter;
    self->held = 0;
    free(self->data);
    free(self->offsets);
    self->bytes = bytes;
    self->data = aligned_alloc(rewriter->block_bytes, count * bytes);
    self->offsets = calloc(count, sizeof(*offsets));
    if (!self->data || !self->offsets)
        return -ENOMEM;
    memcpy(self->offsets, offsets, count * sizeof(*offsets));
    int r = transfer(self, 0, count, false, NULL);
    if (r == 0)
        self->held = count;
    return r;
}

/* Gives up the blocks that are held, and returns their count if they may be written. */
static ssize_t release(struct aio_rewriter *self)
{
    size_t count = self->held;
    self->held = 0;
    if (count == 0)
        return -ENODATA;
    int r = self->check(self->check_context, self->written_bytes);
    self->written_bytes = r == 0 ? count * self->bytes : 0;
    return r < 0 ? r : (ssize_t)count;
}

static int store(struct rewriter *rewriter, uint64_t *end_ns)
{
    struct aio_rewriter *self = (struct aio_rewriter *)rewriter;
    ssize_t count = release(self);
    int r = count < 0 ? (int)count : transfer(self, 0, (size_t)count, true, end_ns);
    return r == 0 && fdatasync(self->fd) < 0 ? -errno : r;
}

struct late_write {
    struct device_errand errand;
    struct aio_rewriter *self;
    uint64_t delay_ns, write_ns;
    int error;
};

static void write_late(struct device_errand *errand)
{
    struct late_write *write = (struct late_write *)errand;
    nanosleep(&(struct timespec){.tv_nsec = (long)MIN(write->delay_ns, NS_PER_S - 1)}, NULL);
    write->error = transfer(write->self, 1, 1, true, &write->write_ns);
}

static int store_behind(struct rewriter *rewriter, struct device *device, struct device_read *reads,
                        size_t count, uint64_t delay_ns, uint64_t *write_ns)
{
    struct aio_rewriter *self = (struct aio_rewriter *)rewriter;
    struct late_write write = {{write_late}, self, delay_ns, .error = -ENOTSUP};
    ssize_t held = release(self);
    int r = held < 0 ? (int)held : held == 2 ? transfer(self, 0, 1, true, NULL) : -EINVAL;
    if (r < 0)
        return r;
    device->errand = &write.errand;
    if (count)
        r = device->ops->read_batch(device, reads, count);
    else
        write_late(&write.errand);
    device->errand = NULL;
    *write_ns = write.write_ns;
    r = r ?: write.error;
    return r == 0 && fdatasync(self->fd) < 0 ? -errno : r;
}

int rewriter_new(int fd, uint32_t block_bytes, rewriter_check *check, void *context,
                 struct rewriter **rewriter)
{
    struct aio_rewriter *self = malloc(sizeof(*self));
    if (!self)
        return -ENOMEM;
    *self = (struct aio_rewriter){.rewriter = {block_bytes, load, store, store_behind},
                                  .fd = fd,
                                  .check = check,
                                  .check_context = context};
    int r = io_setup(DEPTH, &self->context);
    if (r < 0) {
        free(self);
        return r;
    }
    *rewriter = &self->rewriter;
    return 0;
}

void rewriter_free(struct rewriter *rewriter)
{
    struct aio_rewriter *self = (struct aio_rewriter *)rewriter;
    if (!self)
        return;
    io_destroy(self->context);
    free(self->data);
    free(self->offsets);
    free(self);
}
