#include "systemd/collect/usage.h"

#include <err.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"
#include "systemd/collect/folder.h"

#define USAGE_FILE ".smartctl-usage"
/* A little less than the timer's five minutes. Runs that were brought forward end no period. */
#define PERIOD_SECONDS 240
/* The daemon looks at an idle array once an hour, which makes one period busy. Use makes several
 * busy in a row. */
#define PERIODS_IN_USE 2

static struct disk_usage *find(const struct usage *usage, const char *name)
{
    for (unsigned i = 0; i < usage->count; i++)
        if (strcmp(usage->disks[i].name, name) == 0)
            return &usage->disks[i];
    return NULL;
}

static void list_disks(struct usage *usage)
{
    struct names names = sysfs_list(usage->roots, "", "");
    usage->disks = calloc(names.count + 1, sizeof(*usage->disks));
    if (!usage->disks)
        err(EXIT_FAILURE, "cannot list the disks");
    for (unsigned i = 0; i < names.count; i++) {
        struct block_counters counters;
        if (!sysfs_has(usage->roots, names.name[i], "device") ||
            sysfs_counters(usage->roots, names.name[i], &counters) < 0)
            continue;
        struct disk_usage *disk = &usage->disks[usage->count++];
        text_copy(disk->name, sizeof(disk->name), names.name[i]);
        disk->bytes = counters.read_bytes + counters.written_bytes;
        disk->is_new = true;
    }
    names_free(&names);
}

/* Each line is "BYTES BUSY_PERIODS NAME". */
static void compare(struct usage *usage, FILE *file, bool period_is_over)
{
    for (char line[2 * TOPOLOGY_NAME_SIZE], *at; fgets(line, sizeof(line), file);) {
        uint64_t bytes = strtoull(line, &at, 10);
        unsigned periods = (unsigned)strtoul(at, &at, 10);
        struct disk_usage *disk = find(usage, text_trim(at));
        /* Counters that have run backwards are those of another disk with the same name. */
        if (!disk || disk->bytes < bytes) {
            usage->disks_changed = true;
            continue;
        }
        disk->is_new = false;
        disk->busy_periods = !period_is_over ? periods : disk->bytes > bytes ? periods + 1 : 0;
    }
}

static void save(const struct usage *usage)
{
    char *text = NULL;
    size_t size = 0;
    FILE *file = open_memstream(&text, &size);
    for (unsigned i = 0; file && i < usage->count; i++)
        fprintf(file, "%" PRIu64 " %u %s\n", usage->disks[i].bytes, usage->disks[i].busy_periods,
                usage->disks[i].name);
    if (file && fclose(file) == 0)
        folder_save(USAGE_FILE, text, size);
    free(text);
}

void usage_update(struct usage *usage, const struct roots *roots)
{
    *usage = (struct usage){.roots = roots};
    list_disks(usage);
    bool period_is_over = !folder_is_younger(USAGE_FILE, PERIOD_SECONDS);
    FILE *file = fopen(USAGE_FILE, "re");
    if (file) {
        compare(usage, file, period_is_over);
        fclose(file);
    }
    for (unsigned i = 0; i < usage->count; i++)
        usage->disks_changed |= usage->disks[i].is_new;
    folder_keep(USAGE_FILE);
    if (period_is_over || usage->disks_changed)
        save(usage);
}

void usage_clear(struct usage *usage)
{
    free(usage->disks);
}

bool usage_is_new(const struct usage *usage, const char *disk)
{
    const struct disk_usage *found = find(usage, disk);
    return found && found->is_new;
}

bool usage_disk_is_awake(const struct usage *usage, const char *disk)
{
    const struct disk_usage *found = find(usage, disk);
    return text_starts(disk, "nvme") ||
           sysfs_number(usage->roots, disk, "queue/rotational", 1) == 0 ||
           (found && found->busy_periods >= PERIODS_IN_USE);
}

bool usage_host_is_awake(const struct usage *usage, unsigned long host)
{
    unsigned volumes = 0, awake = 0;
    for (unsigned i = 0; i < usage->count; i++) {
        struct names address = sysfs_list(usage->roots, usage->disks[i].name, "device/scsi_disk");
        if (address.count && strtoul(address.name[0], NULL, 10) == host) {
            volumes++;
            awake += usage_disk_is_awake(usage, usage->disks[i].name);
        }
        names_free(&address);
    }
    return volumes && awake == volumes;
}
