#include "probes/sim/controller/queue.h"

#include <errno.h>
#include <stdlib.h>

/* It takes this many requests in a row to make a stream. */
#define STREAM_REQUESTS 3
/* How far from the front of its stream a request may be, in requests of its size. */
#define STREAM_SLACK 4

int extent_queue_add(struct extent_queue *queue, const struct extent *extent)
{
    if (queue->count == queue->capacity) {
        size_t capacity = queue->capacity ? 2 * queue->capacity : 64;
        struct extent *extents = reallocarray(queue->extents, capacity, sizeof(*extents));
        if (!extents)
            return -ENOMEM;
        queue->extents = extents;
        queue->capacity = capacity;
    }
    queue->extents[queue->count++] = *extent;
    queue->bytes += extent->bytes;
    return 0;
}

static int by_offset(const void *a, const void *b)
{
    uint64_t left = ((const struct extent *)a)->offset_bytes;
    uint64_t right = ((const struct extent *)b)->offset_bytes;
    return (left > right) - (left < right);
}

static bool join(struct extent *extent, const struct extent *later)
{
    uint64_t gap_bytes = later->offset_bytes - extent->offset_bytes;
    if (gap_bytes > extent->bytes)
        return false;
    if (gap_bytes + later->bytes > extent->bytes)
        extent->bytes = gap_bytes + later->bytes;
    extent->waiters += later->waiters;
    return true;
}

void extent_queue_flush(struct extent_queue *queue,
                        void (*issue)(void *context, const struct extent *extent), void *context)
{
    if (queue->count == 0)
        return;
    qsort(queue->extents, queue->count, sizeof(*queue->extents), by_offset);
    for (size_t next = 0; next < queue->count;) {
        struct extent joined = queue->extents[next++];
        while (next < queue->count && join(&joined, &queue->extents[next]))
            next++;
        issue(context, &joined);
    }
    queue->count = 0;
    queue->bytes = 0;
}

void extent_queue_clear(struct extent_queue *queue)
{
    free(queue->extents);
    *queue = (struct extent_queue){0};
}

bool stream_detector_feed(struct stream_detector *detector, const struct extent *request)
{
    uint64_t slack_bytes = STREAM_SLACK * request->bytes;
    uint64_t end_bytes = request->offset_bytes + request->bytes;
    bool near = request->offset_bytes <= detector->front_bytes + slack_bytes &&
                detector->front_bytes <= end_bytes + slack_bytes;
    if (!near || request->write != detector->write)
        *detector = (struct stream_detector){.write = request->write};
    if (end_bytes > detector->front_bytes)
        detector->front_bytes = end_bytes;
    if (detector->length < STREAM_REQUESTS)
        detector->length++;
    return detector->length == STREAM_REQUESTS;
}
