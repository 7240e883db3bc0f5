/* The queue stage: requests that are held back leave in order of offset, neighbours joined. */
#pragma once

#include "probes/util/basics.h"

struct extent {
    uint64_t offset_bytes;
    uint64_t bytes;
    bool write;
    unsigned waiters; /* host requests that end with it */
};

struct extent_queue {
    struct extent *extents;
    size_t count;
    size_t capacity;
    uint64_t bytes;
};

/* -ENOMEM. */
int extent_queue_add(struct extent_queue *queue, const struct extent *extent);

/* Empties the queue into issue(). Its extents must be all reads or all writes. */
void extent_queue_flush(struct extent_queue *queue,
                        void (*issue)(void *context, const struct extent *extent), void *context);
void extent_queue_clear(struct extent_queue *queue);

/* Tells a sequential stream from other requests. Starts zeroed. */
struct stream_detector {
    uint64_t front_bytes;
    bool write;
    unsigned length;
};

/* Whether this request belongs to a stream, if a little out of order. */
bool stream_detector_feed(struct stream_detector *detector, const struct extent *request);
