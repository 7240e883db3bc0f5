#include "probes/io/aio_counters.h"

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define STAT_FIELDS 10
#define STAT_SECTOR_BYTES 512

int block_counters_parse(const char *text, struct block_counters *counters)
{
    uint64_t field[STAT_FIELDS];
    for (unsigned i = 0; i < STAT_FIELDS; i++) {
        char *end;
        field[i] = strtoull(text, &end, 10);
        if (end == text)
            return -ENODATA;
        text = end;
    }
    *counters = (struct block_counters){
        .reads = field[0],
        .read_bytes = field[2] * STAT_SECTOR_BYTES,
        .read_ms = field[3],
        .writes = field[4],
        .written_bytes = field[6] * STAT_SECTOR_BYTES,
        .write_ms = field[7],
        .in_flight = field[8],
        .busy_ms = field[9],
    };
    return 0;
}

int block_counters_open(const char *sysfs_root, dev_t number)
{
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/dev/block/%u:%u", sysfs_root, major(number), minor(number));
    int folder = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
    if (folder < 0)
        return -ENODATA;
    bool partition = faccessat(folder, "partition", F_OK, 0) == 0;
    int fd = openat(folder, partition ? "../stat" : "stat", O_RDONLY | O_CLOEXEC);
    close(folder);
    return fd < 0 ? -ENODATA : fd;
}

int block_counters_read(int fd, struct block_counters *counters)
{
    char text[512];
    ssize_t length = pread(fd, text, sizeof(text) - 1, 0);
    if (length < 0)
        return -ENODATA;
    text[length] = '\0';
    return block_counters_parse(text, counters);
}
