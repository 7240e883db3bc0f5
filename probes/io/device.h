/* The device interface: timed batches of reads on an array and, where visible, its members. */
#pragma once

#include "probes/io/clock.h"

/* The target of a read through the array. Any other target is the slot of a visible member. */
#define TARGET_ARRAY (-1)

struct device_read {
    int target;
    uint32_t bytes;        /* a multiple of sector_bytes */
    uint64_t offset_bytes; /* likewise; on a member it counts from the start of the member device */
    uint64_t delay_ns;     /* not submitted until this long after the batch began, or after the
                              latest read that follows had its turn */
    bool follows;          /* not submitted until all earlier reads have ended */

    /* Results. Both times count from the beginning of the batch. */
    bool blank; /* it brought only zeros, as unwritten space does */
    int error;  /* 0 or a negative errno */
    uint64_t start_ns;
    uint64_t end_ns;
};

/* The I/O counters of a target. They include our own reads. */
struct device_traffic {
    uint64_t completed; /* reads and writes so far */
    uint64_t writes;
    uint64_t bytes;
    uint64_t request_ns; /* the times of all requests, added up */
    uint64_t write_ns;   /* those of the writes among them */
    uint64_t busy_ns;    /* time with any request in flight */
    unsigned in_flight;
    /* At most this much of it was this process's probing, of any array that lies on the target. */
    uint64_t probe_reads;
    uint64_t probe_bytes;
};

struct device;

struct device_ops {
    /* Submits the reads in order, waiting only where a read says so, and returns when all have
     * ended. 0 even if single reads failed; a negative errno if the batch could not run. */
    int (*read_batch)(struct device *device, struct device_read *reads, size_t count);
    /* -ENODATA where the target has no counters. */
    int (*traffic)(struct device *device, int target, struct device_traffic *traffic);
};

/* Work that a batch does once its reads are sent. Their ends are stamped only afterwards. */
struct device_errand {
    void (*run)(struct device_errand *errand);
};

struct device {
    const struct device_ops *ops;
    struct clock *clock;
    uint64_t size_bytes;
    uint32_t sector_bytes;        /* the smallest read that the array and every member accept */
    const char *purpose;          /* of the next batch, for a recording; may be NULL */
    struct device_errand *errand; /* for the next batch of a real device; may be NULL */
};

static inline double device_read_seconds(const struct device_read *read)
{
    return ns_to_seconds(read->end_ns - read->start_ns);
}
