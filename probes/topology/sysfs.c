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

void names_free(struct names *names)
{
    free(names->name);
    *names = (struct names){0};
}

static void names_append(struct names *names, const char *name)
{
    void *grown = reallocarray(names->name, names->count + 1, HOST_NAME_SIZE);
    if (!grown)
        return;
    names->name = grown;
    if (text_copy(names->name[names->count], HOST_NAME_SIZE, name))
        names->count++;
}

void names_add(struct names *names, const char *name)
{
    for (unsigned i = 0; i < names->count; i++)
        if (strcmp(names->name[i], name) == 0)
            return;
    names_append(names, name);
}

bool sysfs_path(const struct host *host, const char *device, const char *attribute,
                char path[HOST_PATH_SIZE])
{
    return snprintf(path, HOST_PATH_SIZE, "%s/class/block/%s%s%s", host->sysfs_root, device,
                    attribute[0] ? "/" : "", attribute) < HOST_PATH_SIZE;
}

bool sysfs_has(const struct host *host, const char *device, const char *attribute)
{
    char path[HOST_PATH_SIZE];
    return sysfs_path(host, device, attribute, path) && access(path, F_OK) == 0;
}

int sysfs_bytes(const struct host *host, const char *device, const char *attribute, void *bytes,
                size_t size)
{
    char path[HOST_PATH_SIZE];
    if (!sysfs_path(host, device, attribute, path))
        return -ENAMETOOLONG;
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    if (fd < 0)
        return -errno;
    ssize_t length = read(fd, bytes, size);
    int r = length < 0 ? -errno : (int)length;
    close(fd);
    return r;
}

const char *sysfs_text(const struct host *host, const char *device, const char *attribute,
                       char text[SYSFS_TEXT_SIZE])
{
    char raw[SYSFS_TEXT_SIZE];
    int length = sysfs_bytes(host, device, attribute, raw, sizeof(raw) - 1);
    raw[length > 0 ? length : 0] = '\0';
    return text_printable(text, SYSFS_TEXT_SIZE, text_trim(raw));
}

uint64_t sysfs_number(const struct host *host, const char *device, const char *attribute,
                      uint64_t otherwise)
{
    char text[SYSFS_TEXT_SIZE];
    char *end;
    uint64_t number = strtoull(sysfs_text(host, device, attribute, text), &end, 10);
    bool whole = isdigit((unsigned char)text[0]) && (*end == '\0' || *end == ' ');
    return whole && number <= LARGEST_NUMBER ? number : otherwise;
}

int sysfs_counters(const struct host *host, const char *device, struct block_counters *counters)
{
    char text[SYSFS_TEXT_SIZE];
    return block_counters_parse(sysfs_text(host, device, "stat", text), counters);
}

static int compare_names(const void *a, const void *b)
{
    return strverscmp(a, b);
}

struct names sysfs_list(const struct host *host, const char *device, const char *folder)
{
    struct names names = {0};
    char path[HOST_PATH_SIZE];
    DIR *dir = sysfs_path(host, device, folder, path) ? opendir(path) : NULL;
    if (!dir)
        return names;
    for (struct dirent *entry; (entry = readdir(dir));)
        if (entry->d_name[0] != '.' && text_is_printable(entry->d_name))
            names_append(&names, entry->d_name);
    closedir(dir);
    if (names.count)
        qsort(names.name, names.count, HOST_NAME_SIZE, compare_names);
    return names;
}

const char *sysfs_whole_disk(const struct host *host, const char *device, char disk[HOST_NAME_SIZE])
{
    char path[HOST_PATH_SIZE];
    char link[PATH_MAX] = "";
    char *last = NULL;
    if (sysfs_has(host, device, "partition") && sysfs_path(host, device, "", path) &&
        readlink(path, link, sizeof(link) - 1) > 0 && (last = strrchr(link, '/')))
        *last = '\0';
    text_printable(disk, HOST_NAME_SIZE, last ? basename(link) : device);
    return disk;
}

static void collect_drives(const struct host *host, const char *device, unsigned depth,
                           struct names *drives)
{
    char disk[HOST_NAME_SIZE];
    char uuid[SYSFS_TEXT_SIZE];
    sysfs_whole_disk(host, device, disk);
    CLEANUP(names_free) struct names lower = sysfs_list(host, disk, "slaves");
    if (lower.count == 0) {
        /* A device-mapper device over nothing stands in for a drive that is missing. */
        if (sysfs_has(host, disk, "size") && !sysfs_has(host, disk, "dm"))
            names_add(drives, disk);
    } else if (strncmp(sysfs_text(host, disk, "dm/uuid", uuid), "mpath-", strlen("mpath-")) == 0) {
        names_add(drives, disk);
    } else {
        for (unsigned i = 0; i < lower.count && depth < SYSFS_MAX_DEPTH; i++)
            collect_drives(host, lower.name[i], depth + 1, drives);
    }
}

struct names sysfs_drives(const struct host *host, const char *device)
{
    struct names drives = {0};
    collect_drives(host, device, 0, &drives);
    return drives;
}

const char *sysfs_node(const struct host *host, const char *device, char path[HOST_PATH_SIZE])
{
    snprintf(path, HOST_PATH_SIZE, "%s/%s", host->dev_root, device);
    /* sysfs spells cciss/c0d0 as cciss!c0d0. */
    for (char *mark = basename(path); (mark = strchr(mark, '!'));)
        *mark = '/';
    return path;
}

const char *sysfs_label(const struct host *host, const char *device, char label[HOST_NAME_SIZE])
{
    char text[SYSFS_TEXT_SIZE];
    sysfs_text(host, device, "dm/name", text);
    return text_printable(label, HOST_NAME_SIZE, text[0] ? text : device);
}
