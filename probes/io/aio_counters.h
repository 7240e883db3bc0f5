/* A block device's I/O counters, from its stat attribute in sysfs. */
#pragma once

#include <sys/types.h>

#include "probes/io/device.h"

struct block_counters {
    uint64_t reads, read_bytes, read_ms;
    uint64_t writes, written_bytes, write_ms;
    uint64_t in_flight;
    uint64_t busy_ms; /* time with any request in flight */
};

/* -ENODATA unless the text is that of a stat attribute. */
int block_counters_parse(const char *text, struct block_counters *counters);

/* Opens the counters of a disk. For a partition they are its disk's, since traffic on another
 * partition moves the same heads. The descriptor does not hold the device. */
int block_counters_open(const char *sysfs_root, dev_t number);

int block_counters_read(int fd, struct block_counters *counters);
