#include "probes/io/aio_queue.h"

#include <errno.h>
#include <libaio.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "probes/layout/geometry.h"

/* All programs share fs.aio-max-nr, so the context starts small and grows with the batches. */
#define MIN_DEPTH 64
#define MAX_DEPTH 4096
#define EVENTS_AT_ONCE 64
/* A wait in which nothing ends for this long asks the clock whether to give up. */
#define PATIENCE_NS (500 * NS_PER_MS)

struct aio_queue {
    struct clock *clock;
    io_context_t context;
    size_t depth;
    uint8_t *buffers;
    size_t buffer_bytes;
    size_t outstanding;
    unsigned outstanding_on[MAX_SLOTS];
    _Atomic uint64_t busy_slots;
    _Atomic uint64_t drained_ns;
    struct device_read *reads; /* NULL once their batch has returned */
    uint64_t began_ns;
};

int aio_queue_new(struct clock *clock, struct aio_queue **queue)
{
    *queue = calloc(1, sizeof(**queue));
    if (!*queue)
        return -ENOMEM;
    (*queue)->clock = clock;
    return 0;
}

/* io_destroy() would wait for late reads too, but no signal can end that wait. */
static void *destroy(void *argument)
{
    struct aio_queue *queue = argument;
    struct io_event event;
    while (queue->outstanding) {
        int r = io_getevents(queue->context, 1, 1, &event, NULL);
        if (r < 0 && r != -EINTR)
            break;
        queue->outstanding -= r == 1;
    }
    if (queue->depth)
        io_destroy(queue->context);
    if (queue->buffers)
        munmap(queue->buffers, queue->buffer_bytes);
    free(queue);
    return NULL;
}

void aio_queue_free(struct aio_queue *queue)
{
    pthread_t thread;
    if (!queue)
        return;
    if (queue->outstanding == 0)
        destroy(queue);
    else if (pthread_create(&thread, NULL, destroy, queue) == 0)
        pthread_detach(thread);
}

static int reserve_depth(struct aio_queue *queue, size_t count)
{
    size_t depth = MIN_DEPTH;
    while (depth < count && depth < MAX_DEPTH)
        depth *= 2;
    if (depth <= queue->depth)
        return 0;
    io_context_t context = NULL;
    int r = io_setup((int)depth, &context);
    if (r < 0)
        return r;
    if (queue->depth)
        io_destroy(queue->context);
    queue->context = context;
    queue->depth = depth;
    return 0;
}

static size_t whole_pages(size_t bytes)
{
    size_t page = (size_t)getpagesize();
    return (bytes + page - 1) / page * page;
}

/* Reads share no buffer, since dm-crypt and integrity checks work on it in place. The pages are
 * faulted in here, outside the timing. */
static int reserve_buffers(struct aio_queue *queue, const struct device_read *reads, size_t count)
{
    size_t bytes = 0;
    for (size_t i = 0; i < count; i++)
        if (__builtin_add_overflow(bytes, whole_pages(reads[i].bytes), &bytes))
            return -ENOMEM;
    if (bytes <= queue->buffer_bytes)
        return 0;
    void *buffers = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
                         MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    if (buffers == MAP_FAILED)
        return -errno;
    if (queue->buffers)
        munmap(queue->buffers, queue->buffer_bytes);
    queue->buffers = buffers;
    queue->buffer_bytes = bytes;
    return 0;
}

static uint64_t elapsed_ns(const struct aio_queue *queue)
{
    return clock_now_ns(queue->clock) - queue->began_ns;
}

static bool is_slot(int target)
{
    return target >= 0 && target < MAX_SLOTS;
}

static void note_start(struct aio_queue *queue, int target)
{
    queue->outstanding++;
    if (is_slot(target) && queue->outstanding_on[target]++ == 0)
        queue->busy_slots |= SLOT_BIT(target);
}

static void note_end(struct aio_queue *queue, struct device_read *read, long result, uint64_t at_ns)
{
    queue->outstanding--;
    if (!read)
        return;
    read->end_ns = at_ns;
    read->error = result < 0 ? (int)result : (unsigned long)result == read->bytes ? 0 : -ENXIO;
    if (is_slot(read->target) && --queue->outstanding_on[read->target] == 0)
        queue->busy_slots &= ~SLOT_BIT(read->target);
}

/* Stamps whatever ends within wait_ns, and returns at the first. With no wait and nothing to reap,
 * libaio makes no system call. */
static int reap(struct aio_queue *queue, uint64_t wait_ns)
{
    struct io_event events[EVENTS_AT_ONCE];
    if (wait_ns > PATIENCE_NS)
        wait_ns = PATIENCE_NS;
    struct timespec timeout = {.tv_nsec = (long)wait_ns};
    int count = io_getevents(queue->context, wait_ns > 0, EVENTS_AT_ONCE, events, &timeout);
    if (count < 0)
        return count == -EINTR ? 0 : count;
    if (count == 0)
        return wait_ns == PATIENCE_NS ? clock_sleep(queue->clock, 0) : 0;
    uint64_t at_ns = elapsed_ns(queue);
    for (int i = 0; i < count; i++)
        note_end(queue, queue->reads ? events[i].data : NULL, (long)events[i].res, at_ns);
    return 0;
}

static int reap_down_to(struct aio_queue *queue, size_t outstanding)
{
    int r = 0;
    while (r == 0 && queue->outstanding > outstanding)
        r = reap(queue, PATIENCE_NS);
    return r;
}

int aio_queue_drain(struct aio_queue *queue)
{
    int r = reap_down_to(queue, 0);
    if (r == 0 && queue->busy_slots) {
        FOR_EACH_SLOT (slot, queue->busy_slots)
            queue->outstanding_on[slot] = 0;
        queue->busy_slots = 0;
    }
    return r;
}

static int wait_for_turn(struct aio_queue *queue, const struct device_read *read, uint64_t *turn_ns)
{
    int r = queue->outstanding ? reap(queue, 0) : 0;
    if (r == 0)
        r = reap_down_to(queue, read->follows ? 0 : queue->depth - 1);
    if (r == 0 && read->follows) {
        queue->drained_ns = clock_now_ns(queue->clock);
        *turn_ns = elapsed_ns(queue);
    }
    uint64_t due_ns = read->delay_ns ? *turn_ns + read->delay_ns : 0;
    while (r == 0 && due_ns) {
        uint64_t now_ns = elapsed_ns(queue);
        if (now_ns >= due_ns)
            break;
        r = reap(queue, due_ns - now_ns);
    }
    return r;
}

/* One call for each read, because the kernel may reorder or merge those of one call. */
static void submit(struct aio_queue *queue, int fd, struct device_read *read, void *buffer)
{
    struct iocb request;
    struct iocb *requests[] = {&request};
    io_prep_pread(&request, fd, buffer, read->bytes, (long long)read->offset_bytes);
    request.data = read;
    note_start(queue, read->target);
    read->start_ns = elapsed_ns(queue);
    int r = io_submit(queue->context, 1, requests);
    if (r != 1)
        note_end(queue, read, r < 0 ? r : -EAGAIN, elapsed_ns(queue));
}

static void mark_blanks(const struct aio_queue *queue, struct device_read *reads, size_t count)
{
    const uint8_t *data = queue->buffers;
    for (struct device_read *read = reads; read < reads + count; read++) {
        read->blank = !read->error && !data[0] && memcmp(data, data + 1, read->bytes - 1) == 0;
        data += whole_pages(read->bytes);
    }
}

int aio_queue_run(struct aio_queue *queue, const int *fds, struct device_read *reads, size_t count,
                  struct device_errand *errand)
{
    uint64_t turn_ns = 0;
    int r = reserve_depth(queue, count);
    if (r == 0)
        r = reserve_buffers(queue, reads, count);
    if (r < 0)
        return r;

    uint8_t *buffer = queue->buffers;
    queue->reads = reads;
    queue->began_ns = clock_now_ns(queue->clock);
    for (size_t i = 0; i < count && (r = wait_for_turn(queue, &reads[i], &turn_ns)) == 0; i++) {
        submit(queue, fds[reads[i].target], &reads[i], buffer);
        buffer += whole_pages(reads[i].bytes);
    }
    if (r == 0 && errand)
        errand->run(errand);
    if (r == 0)
        r = reap_down_to(queue, 0);
    if (r == 0)
        mark_blanks(queue, reads, count);
    queue->reads = NULL;
    return r;
}

const void *aio_queue_data(const struct aio_queue *queue)
{
    return queue->buffers;
}

uint64_t aio_queue_busy_slots(const struct aio_queue *queue)
{
    return queue->busy_slots;
}

uint64_t aio_queue_drained_ns(const struct aio_queue *queue)
{
    return queue->drained_ns;
}
