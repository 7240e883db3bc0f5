#include "probes/topology/sysfs.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "probes/util/text.h"

#define LARGEST_NUMBER (UINT64_MAX / KIB)

static _Thread_local unsigned shortages;

unsigned sysfs_shortages(void)
{
    return shortages;
}

void sysfs_note_shortage(void)
{
    shortages++;
}

/* Returns -errno. */
static int note_failure(void)
{
    shortages += errno == ENOMEM || errno == EMFILE || errno == ENFILE;
    return -errno;
}

void names_free(struct names *names)
{
    free(names->name);
    *names = (struct names){0};
}

static void names_append(struct names *names, const char *name)
{
    void *grown = reallocarray(names->name, names->count + 1, TOPOLOGY_NAME_SIZE);
    shortages += !grown;
    if (!grown)
        return;
    names->name = grown;
    if (text_copy(names->name[names->count], TOPOLOGY_NAME_SIZE, name))
        names->count++;
}

bool names_has(const struct names *names, const char *name)
{
    for (unsigned i = 0; i < names->count; i++)
        if (strcmp(names->name[i], name) == 0)
            return true;
    return false;
}

void names_add(struct names *names, const char *name)
{
    if (!names_has(names, name))
        names_append(names, name);
}

bool sysfs_path(const struct roots *roots, const char *device, const char *attribute,
                char path[TOPOLOGY_PATH_SIZE])
{
    return snprintf(path, TOPOLOGY_PATH_SIZE, "%s/class/block/%s%s%s", roots->sysfs_root, device,
                    attribute[0] ? "/" : "", attribute) < TOPOLOGY_PATH_SIZE;
}

bool sysfs_has(const struct roots *roots, const char *device, const char *attribute)
{
    char path[TOPOLOGY_PATH_SIZE];
    return sysfs_path(roots, device, attribute, path) && access(path, F_OK) == 0;
}

int sysfs_bytes(const struct roots *roots, const char *device, const char *attribute, void *bytes,
                size_t size)
{
    char path[TOPOLOGY_PATH_SIZE];
    if (!sysfs_path(roots, device, attribute, path))
        return -ENAMETOOLONG;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return note_failure();
    ssize_t length = read(fd, bytes, size);
    int r = length < 0 ? note_failure() : (int)length;
    close(fd);
    return r;
}

const char *sysfs_text(const struct roots *roots, const char *device, const char *attribute,
                       char text[SYSFS_TEXT_SIZE])
{
    char raw[SYSFS_TEXT_SIZE];
    int length = sysfs_bytes(roots, device, attribute, raw, sizeof(raw) - 1);
    raw[length > 0 ? length : 0] = '\0';
    return text_printable(text, SYSFS_TEXT_SIZE, text_trim(raw));
}

uint64_t sysfs_number(const struct roots *roots, const char *device, const char *attribute,
                      uint64_t otherwise)
{
    char text[SYSFS_TEXT_SIZE];
    char *end;
    uint64_t number = strtoull(sysfs_text(roots, device, attribute, text), &end, 10);
    bool whole = isdigit((unsigned char)text[0]) && (*end == '\0' || *end == ' ');
    return whole && number <= LARGEST_NUMBER ? number : otherwise;
}

int sysfs_counters(const struct roots *roots, const char *device, struct block_counters *counters)
{
    char text[SYSFS_TEXT_SIZE];
    return block_counters_parse(sysfs_text(roots, device, "stat", text), counters);
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(a, b);
}

struct names sysfs_list(const struct roots *roots, const char *device, const char *folder)
{
    struct names names = {0};
    char path[TOPOLOGY_PATH_SIZE];
    if (!sysfs_path(roots, device, folder, path))
        return names;
    DIR *dir = opendir(path);
    if (!dir) {
        note_failure();
        return names;
    }
    for (struct dirent *entry; (entry = readdir(dir));)
        if (entry->d_name[0] != '.' && text_is_printable(entry->d_name))
            names_append(&names, entry->d_name);
    closedir(dir);
    if (names.count)
        qsort(names.name, names.count, TOPOLOGY_NAME_SIZE, compare_names);
    return names;
}

const char *sysfs_whole_disk(const struct roots *roots, const char *device,
                             char disk[TOPOLOGY_NAME_SIZE])
{
    char path[TOPOLOGY_PATH_SIZE];
    char link[PATH_MAX] = "";
    char *last = NULL;
    if (sysfs_has(roots, device, "partition") && sysfs_path(roots, device, "", path) &&
        readlink(path, link, sizeof(link) - 1) > 0 && (last = strrchr(link, '/')))
        *last = '\0';
    text_printable(disk, TOPOLOGY_NAME_SIZE, last ? basename(link) : device);
    return disk;
}

/* md counts lost members only at the levels that can lose one. LVM's RAID 0 has images too, but
 * no metadata beside them. */
static bool has_redundancy(const struct roots *roots, const char *disk, const struct names *lower)
{
    char label[SYSFS_TEXT_SIZE];
    for (unsigned i = 0; i < lower->count; i++) {
        sysfs_text(roots, lower->name[i], "dm/name", label);
        if (strstr(label, "_rmeta_") || strstr(label, "_mimage_"))
            return true;
    }
    return sysfs_has(roots, disk, "md/degraded");
}

static void collect_drives(const struct roots *roots, const char *device, unsigned depth,
                           bool vital, struct names *drives)
{
    char disk[TOPOLOGY_NAME_SIZE];
    char uuid[SYSFS_TEXT_SIZE];
    sysfs_whole_disk(roots, device, disk);
    CLEANUP(names_free) struct names lower = sysfs_list(roots, disk, "slaves");
    if (lower.count == 0) {
        /* A device-mapper device over nothing stands in for a drive that is missing. */
        if (sysfs_has(roots, disk, "size") && !sysfs_has(roots, disk, "dm"))
            names_add(drives, disk);
    } else if (strncmp(sysfs_text(roots, disk, "dm/uuid", uuid), "mpath-", strlen("mpath-")) == 0) {
        names_add(drives, disk);
    } else if (!vital || !has_redundancy(roots, disk, &lower)) {
        for (unsigned i = 0; i < lower.count && depth < SYSFS_MAX_DEPTH; i++)
            collect_drives(roots, lower.name[i], depth + 1, vital, drives);
    }
}

struct names sysfs_drives(const struct roots *roots, const char *device)
{
    struct names drives = {0};
    collect_drives(roots, device, 0, false, &drives);
    return drives;
}

struct names sysfs_vital_drives(const struct roots *roots, const char *device)
{
    struct names drives = {0};
    collect_drives(roots, device, 0, true, &drives);
    return drives;
}

const char *sysfs_node(const struct roots *roots, const char *device, char path[TOPOLOGY_PATH_SIZE])
{
    snprintf(path, TOPOLOGY_PATH_SIZE, "%s/%s", roots->dev_root, device);
    /* sysfs spells cciss/c0d0 as cciss!c0d0. */
    for (char *mark = basename(path); (mark = strchr(mark, '!'));)
        *mark = '/';
    return path;
}

const char *sysfs_label(const struct roots *roots, const char *device,
                        char label[TOPOLOGY_NAME_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(roots, device, "dm/name", text);
    return text_printable(label, TOPOLOGY_NAME_SIZE, text[0] ? text : device);
}
