#include "probes/io/tally.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/sysmacros.h>
#include <unistd.h>

/* A prime. Disks whose numbers fall on one tally only seem a little less used than they are. */
#define TALLIES 2039
#define MAX_DEPTH 16

static struct {
    _Atomic uint64_t reads, bytes;
} tallies[TALLIES];

static int open_folder(int parent, const char *path)
{
    return openat(parent, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* False if it is there already, or there is no room. */
static bool add_disk(int folder, struct tally_stack *stack)
{
    char text[32] = "", *colon;
    int fd = openat(folder, "dev", O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return false;
    bool known = read(fd, text, sizeof(text) - 1) > 0;
    close(fd);
    unsigned long major = strtoul(text, &colon, 10), minor = strtoul(colon + !!*colon, NULL, 10);
    uint16_t tally = (uint16_t)((major << 20 | minor) % TALLIES);
    for (unsigned i = 0; i < stack->count; i++)
        known &= stack->tallies[i] != tally;
    if (!known || stack->count == TALLY_MAX_DISKS)
        return false;
    stack->tallies[stack->count++] = tally;
    return true;
}

/* Takes over the descriptor. */
static void add_stack(int folder, struct tally_stack *stack, unsigned depth)
{
    if (folder < 0)
        return;
    int disk = open_folder(folder, faccessat(folder, "partition", F_OK, 0) == 0 ? ".." : ".");
    close(folder);
    if (disk < 0)
        return;
    int slaves = add_disk(disk, stack) && depth < MAX_DEPTH ? open_folder(disk, "slaves") : -1;
    close(disk);
    DIR *list = slaves < 0 ? NULL : fdopendir(slaves);
    if (!list) {
        if (slaves >= 0)
            close(slaves);
        return;
    }
    for (const struct dirent *entry; (entry = readdir(list));)
        if (entry->d_name[0] != '.')
            add_stack(open_folder(slaves, entry->d_name), stack, depth + 1);
    closedir(list);
}

void tally_find_stack(const char *sysfs_root, dev_t number, struct tally_stack *stack)
{
    char path[PATH_MAX];
    snprintf(path, sizeof(path), "%s/dev/block/%u:%u", sysfs_root, major(number), minor(number));
    stack->count = 0;
    add_stack(number ? open_folder(AT_FDCWD, path) : -1, stack, 0);
}

void tally_add(const struct tally_stack *stack, uint32_t bytes)
{
    for (unsigned i = 0; i < stack->count; i++) {
        tallies[stack->tallies[i]].reads++;
        tallies[stack->tallies[i]].bytes += bytes;
    }
}

void tally_read(const struct tally_stack *stack, struct device_traffic *traffic)
{
    traffic->probe_reads = stack->count ? tallies[stack->tallies[0]].reads : 0;
    traffic->probe_bytes = stack->count ? tallies[stack->tallies[0]].bytes : 0;
}
