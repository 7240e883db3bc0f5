#include "probes/topology/lvm/mapper_status.h"

#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <time.h>
#include <unistd.h>

#include "probes/topology/saved_output.h"
#include "probes/util/text.h"

/* A RAID has "LEVEL DISKS HEALTH SYNCED/ALL ACTION MISMATCHES", and a write cache starts with its
 * error. A cache that has given up has one word in place of its counts. */
static void take_target(const char *type, const char *text, struct mapper_status *status)
{
    char action[16];
    int count_at = 0;
    if (strcmp(type, "raid") == 0 &&
        sscanf(text, "%*s %*s %*s %*s %15s %n", action, &count_at) == 1 && count_at) {
        status->scrubbing = strcmp(action, "check") == 0 || strcmp(action, "repair") == 0;
        status->counted = strcmp(action, "idle") == 0;
        status->mismatches = strtoull(text + count_at, NULL, 10);
    } else if (strcmp(type, "writecache") == 0) {
        status->cache_failed |= strtoll(text, NULL, 10) != 0;
    } else if (strcmp(type, "cache") == 0) {
        status->cache_failed |= text_starts(text, "Fail") || text_starts(text, "Error");
    }
}

/* LVM gives each of these volumes one target. The flag keeps a cache from writing its metadata. */
static bool ask_kernel(const struct roots *roots, const char *label, struct mapper_status *status)
{
    char path[TOPOLOGY_PATH_SIZE];
    struct {
        struct dm_ioctl head;
        struct dm_target_spec target;
        char text[1024];
    } request = {.head = {.version = {DM_VERSION_MAJOR},
                          .data_size = sizeof(request) - 1,
                          .data_start = sizeof(request.head),
                          .flags = DM_NOFLUSH_FLAG}};
    text_copy(request.head.name, sizeof(request.head.name), label);
    int fd = open(sysfs_node(roots, "mapper!control", path), O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool told = ioctl(fd, DM_TABLE_STATUS, &request) == 0 && request.head.target_count > 0 &&
                !(request.head.flags & DM_BUFFER_FULL_FLAG);
    close(fd);
    if (told) {
        take_target(request.target.target_type, request.text, status);
        status->time = time(NULL);
    }
    return told;
}

/* Lines of "NAME: START LENGTH TYPE STATUS". */
static void ask_collector(const struct roots *roots, const char *label,
                          struct mapper_status *status)
{
    int64_t saved = 0;
    char *all = saved_output_read(roots, "dmsetup-status.txt", &saved);
    for (char *rest = all, *line; (line = strsep(&rest, "\n"));) {
        char type[DM_MAX_TYPE_NAME];
        int text_at = 0;
        if (!text_starts(line, label))
            continue;
        line += strlen(label);
        if (sscanf(line, ": %*s %*s %15s %n", type, &text_at) == 1 && text_at) {
            take_target(type, line + text_at, status);
            status->time = saved;
        }
    }
    free(all);
}

void mapper_status_read(const struct roots *roots, const char *device, struct mapper_status *status)
{
    char label[SYSFS_TEXT_SIZE];
    if (sysfs_text(roots, device, "dm/name", label)[0] && !ask_kernel(roots, label, status))
        ask_collector(roots, label, status);
}
