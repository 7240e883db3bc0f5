/* The only way to write to a device: blocks are read, and the same bytes are put back. No caller
 * ever sees or supplies data, so a write that is cut short at any point changes nothing. */
#pragma once

#include "probes/io/device.h"

struct rewriter {
    uint32_t block_bytes;
    /* Reads this many bytes, in whole blocks, at each offset and holds them, in place of any held
     * before. */
    int (*load)(struct rewriter *rewriter, const uint64_t *offsets, size_t count, uint32_t bytes);
    /* Writes back what is held, once. end_ns gets the times at which the writes ended, ascending,
     * counted from the first submission. -ENODATA if nothing is held. */
    int (*store)(struct rewriter *rewriter, uint64_t *end_ns);
    /* The same for two blocks that are held. The first is written at once. The second follows a
     * delay after the device has been sent the reads, if any, and write_ns gets its time. */
    int (*store_behind)(struct rewriter *rewriter, struct device *device, struct device_read *reads,
                        size_t count, uint64_t delay_ns, uint64_t *write_ns);
};

/* Asked just before each store, with the bytes written since it was last asked. A negative errno
 * prevents the store. */
typedef int rewriter_check(void *context, uint64_t written_bytes);

/* On a descriptor that is open for reading and writing, which stays the caller's. */
int rewriter_new(int fd, uint32_t block_bytes, rewriter_check *check, void *context,
                 struct rewriter **rewriter);

/* Accepts NULL. */
void rewriter_free(struct rewriter *rewriter);
