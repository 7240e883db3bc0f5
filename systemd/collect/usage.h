/* Which disks are in use, judged from the kernel's counters over several runs. */
#pragma once

#include "systemd/collect/collector.h"

struct disk_usage {
    char name[TOPOLOGY_NAME_SIZE];
    uint64_t bytes; /* read and written */
    unsigned busy_periods;
    bool is_new;
};

struct usage {
    const struct roots *roots;
    unsigned count;
    struct disk_usage *disks;
    bool disks_changed; /* one has come or gone since the last run */
};

/* Reads the counters, and notes them for the next run. */
void usage_update(struct usage *usage, const struct roots *roots);
void usage_clear(struct usage *usage);

/* Whether a disk, such as "sda", has appeared since the last run. */
bool usage_is_new(const struct usage *usage, const char *disk);

/* Whether a question to the disk costs it no rest. */
bool usage_disk_is_awake(const struct usage *usage, const char *disk);

/* The same for the drives behind a SCSI host. Nothing says which volume a drive serves, so all
 * must be in use. */
bool usage_host_is_awake(const struct usage *usage, unsigned long host);
