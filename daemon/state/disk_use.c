#include "daemon/state/disk_use.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/util/text.h"

/* A file system goes on writing its log and metadata for a while after an fsync: XFS for 90 s. */
#define SETTLING_NS (150 * NS_PER_S)
#define SECTORS_WRITTEN_FIELD 7

/* The field'th word of the first line that starts with prefix; UINT64_MAX if there is none. */
static uint64_t read_number(const char *path, const char *prefix, unsigned field)
{
    char line[512], *at = NULL;
    FILE *file = fopen(path, "re");
    while (file && !at && fgets(line, sizeof(line), file))
        at = text_starts(line, prefix) ? line + strlen(prefix) : NULL;
    if (file)
        fclose(file);
    uint64_t number = UINT64_MAX;
    for (; at && field > 0; field--)
        number = strtoull(at, &at, 10);
    return number;
}

void disk_use_init(struct disk_use *use, const char *folder)
{
    struct stat status;
    char disk[48], path[96];
    *use = (struct disk_use){0};
    if (stat(folder, &status) < 0)
        return;
    text_format(disk, sizeof(disk), "/sys/dev/block/%u:%u", major(status.st_dev),
                minor(status.st_dev));
    if (access(disk, F_OK) < 0)
        return;
    text_format(use->counters, sizeof(use->counters), "%s/stat", disk);
    bool partition = access(text_format(path, sizeof(path), "%s/partition", disk), F_OK) == 0;
    text_format(path, sizeof(path), "%s%s/queue/rotational", disk, partition ? "/.." : "");
    use->flash = read_number(path, "", 1) == 0;
}

void disk_use_note_write(struct disk_use *use, uint64_t now_ns)
{
    use->written_ns = now_ns;
    use->settled = false;
}

/* ZFS and btrfs name no one disk, so there the writes of the whole host stand in. */
static uint64_t sectors_written(const struct disk_use *use)
{
    return use->counters[0] ? read_number(use->counters, "", SECTORS_WRITTEN_FIELD)
                            : read_number("/proc/vmstat", "pgpgout ", 1);
}

bool disk_use_is_awake(struct disk_use *use, uint64_t now_ns)
{
    if (use->flash || now_ns - use->written_ns < SETTLING_NS)
        return use->flash;
    uint64_t sectors = sectors_written(use);
    if (!use->settled)
        use->sectors = sectors;
    use->settled = true;
    return sectors != use->sectors;
}
