/* An nbdkit plugin for the test guest: export N is a sparse file behind a simulated drive.
 * The file FAULTS/N, read at every request, may say "slow FACTOR", "hang" or "fail". */
#define NBDKIT_API_VERSION 2
#define THREAD_MODEL NBDKIT_THREAD_MODEL_PARALLEL

#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <nbdkit-plugin.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "tests/system/vm/spindle.h"

#define MAX_DRIVES 24
#define HANG_POLL_NS (50 * NS_PER_MS)

static struct drive {
    const struct sim_drive_model *model;
    struct drive *owner; /* of the platters: itself, unless it was given as @N */
    unsigned part;       /* which part of them it has */
    unsigned part_count; /* in an owner */
    struct spindle spindle;
    int fd;
} drives[MAX_DRIVES];
static unsigned drive_count;
static const char *data_directory, *fault_directory;
static int64_t size_bytes;

static struct drive *drive_numbered(const char *text)
{
    unsigned number;
    if (nbdkit_parse_unsigned("drive number", text, &number) < 0)
        return NULL;
    if (number < drive_count)
        return &drives[number];
    nbdkit_error("there is no drive %u before this point", number);
    return NULL;
}

static int add_drive(const char *name)
{
    if (drive_count == MAX_DRIVES) {
        nbdkit_error("more than %d drives", MAX_DRIVES);
        return -1;
    }
    struct drive *drive = &drives[drive_count];
    if (name[0] == '@') {
        const struct drive *sibling = drive_numbered(name + 1);
        if (!sibling)
            return -1;
        drive->owner = sibling->owner;
    } else {
        drive->owner = drive;
        drive->model = sim_drive_model_find(name);
        if (!drive->model) {
            nbdkit_error("the simulator has no drive model '%s'", name);
            return -1;
        }
    }
    drive->part = drive->owner->part_count++;
    drive_count++;
    return 0;
}

static int drives_config(const char *key, const char *value)
{
    if (strcmp(key, "drive") == 0)
        return add_drive(value);
    if (strcmp(key, "data") == 0) {
        data_directory = value;
    } else if (strcmp(key, "faults") == 0) {
        fault_directory = value;
    } else if (strcmp(key, "size") == 0) {
        size_bytes = nbdkit_parse_size(value);
    } else {
        nbdkit_error("there is no parameter '%s'", key);
        return -1;
    }
    return 0;
}

static int drives_get_ready(void)
{
    if (!data_directory || !fault_directory || size_bytes <= 0) {
        nbdkit_error("data=, faults= and size= are required");
        return -1;
    }
    for (unsigned i = 0; i < drive_count; i++) {
        struct drive *drive = &drives[i];
        drive->fd = open(data_directory, O_RDWR | O_TMPFILE | O_CLOEXEC, 0600);
        if (drive->fd < 0 || ftruncate(drive->fd, size_bytes) < 0) {
            nbdkit_error("cannot make a file in %s: %m", data_directory);
            return -1;
        }
        /* Read-ahead in the host would take longer than the request. */
        posix_fadvise(drive->fd, 0, 0, POSIX_FADV_RANDOM);
        uint64_t phase = i * UINT64_C(0x9e3779b97f4a7c15);
        if (drive->owner == drive)
            spindle_init(&drive->spindle, drive->model, (uint64_t)size_bytes * drive->part_count,
                         phase);
    }
    return 0;
}

static void read_fault(const struct drive *drive, char *text, int size)
{
    char path[PATH_MAX];
    snprintf(path, sizeof path, "%s/%td", fault_directory, drive - drives);
    FILE *file = fopen(path, "re");
    if (!file || !fgets(text, size, file))
        text[0] = '\0';
    if (file)
        fclose(file);
}

static int take_time(struct drive *drive, uint64_t offset, uint32_t bytes, bool write)
{
    char fault[64];
    for (;;) {
        read_fault(drive, fault, sizeof fault);
        if (strcmp(fault, "hang\n") != 0)
            break;
        if (nbdkit_nanosleep(0, HANG_POLL_NS) < 0)
            return -1;
    }
    if (strcmp(fault, "fail\n") == 0) {
        nbdkit_set_error(EIO);
        return -1;
    }
    double slowdown = strncmp(fault, "slow ", 5) == 0 ? strtod(fault + 5, NULL) : 1;
    spindle_pass(&drive->owner->spindle, drive->part * (uint64_t)size_bytes + offset, bytes, write,
                 slowdown > 0 ? slowdown : 1);
    return 0;
}

static int transferred(ssize_t result, uint32_t bytes)
{
    if (result == (ssize_t)bytes)
        return 0;
    nbdkit_error("a drive's file: %s", result < 0 ? strerror(errno) : "short transfer");
    return -1;
}

static int drives_pread(void *handle, void *data, uint32_t bytes, uint64_t offset, uint32_t flags)
{
    (void)flags;
    struct drive *drive = handle;
    if (take_time(drive, offset, bytes, false) < 0)
        return -1;
    return transferred(pread(drive->fd, data, bytes, (off_t)offset), bytes);
}

static int drives_pwrite(void *handle, const void *data, uint32_t bytes, uint64_t offset,
                         uint32_t flags)
{
    (void)flags;
    struct drive *drive = handle;
    if (take_time(drive, offset, bytes, true) < 0)
        return -1;
    return transferred(pwrite(drive->fd, data, bytes, (off_t)offset), bytes);
}

static void *drives_open(int readonly)
{
    (void)readonly;
    const char *name = nbdkit_export_name();
    return name ? drive_numbered(name) : NULL;
}

static int64_t drives_get_size(void *handle)
{
    (void)handle;
    return size_bytes;
}

static struct nbdkit_plugin plugin = {
    .name = "sheard-drives",
    .config = drives_config,
    .config_help = "data=DIR faults=DIR size=SIZE drive=MODEL|@N...",
    .get_ready = drives_get_ready,
    .open = drives_open,
    .get_size = drives_get_size,
    .pread = drives_pread,
    .pwrite = drives_pwrite,
};

NBDKIT_REGISTER_PLUGIN(plugin)
