#include "cli/write/users.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "probes/util/text.h"

/* The first line of a file, in a buffer of PATH_MAX. */
static bool read_line(char *line, const char *format, ...) PRINTF_LIKE(2, 3);
static bool read_line(char *line, const char *format, ...)
{
    char path[PATH_MAX];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(path, sizeof(path), format, arguments);
    va_end(arguments);
    FILE *file = fopen(path, "re");
    if (!file)
        return false;
    bool got = fgets(line, PATH_MAX, file);
    fclose(file);
    if (got)
        line[strcspn(line, "\n")] = '\0';
    return got;
}

static dev_t parse_number(const char *text)
{
    char *end;
    unsigned major_number = (unsigned)strtoul(text, &end, 10);
    return *end == ':' ? makedev(major_number, (unsigned)strtoul(end + 1, NULL, 10)) : 0;
}

static dev_t whole_disk(const char *sysfs_root, dev_t number)
{
    char line[PATH_MAX];
    unsigned high = major(number), low = minor(number);
    bool partition = read_line(line, "%s/dev/block/%u:%u/partition", sysfs_root, high, low) &&
                     read_line(line, "%s/dev/block/%u:%u/../dev", sysfs_root, high, low);
    return partition ? parse_number(line) : number;
}

bool users_loop_backing(const char *sysfs_root, dev_t number, char *path)
{
    number = whole_disk(sysfs_root, number);
    return read_line(path, "%s/dev/block/%u:%u/loop/backing_file", sysfs_root, major(number),
                     minor(number));
}

static bool overlaps(const struct users_query *query, const struct stat *other)
{
    const struct stat *target = &query->target;
    if (!S_ISBLK(target->st_mode))
        return other->st_dev == target->st_dev && other->st_ino == target->st_ino;
    return S_ISBLK(other->st_mode) &&
           (whole_disk(query->sysfs_root, other->st_rdev) == target->st_rdev ||
            whole_disk(query->sysfs_root, target->st_rdev) == other->st_rdev ||
            other->st_rdev == target->st_rdev);
}

/* AT_STATX_DONT_SYNC, so that a file on a dead network mount does not hang the look. */
static bool leads_to_target(const struct users_query *query, int folder, const char *name)
{
    struct statx found;
    if (statx(folder, name, AT_STATX_DONT_SYNC, STATX_TYPE | STATX_INO, &found) < 0)
        return false;
    struct stat other = {.st_mode = found.stx_mode,
                         .st_ino = found.stx_ino,
                         .st_dev = makedev(found.stx_dev_major, found.stx_dev_minor),
                         .st_rdev = makedev(found.stx_rdev_major, found.stx_rdev_minor)};
    return overlaps(query, &other);
}

/* The permissions of a descriptor's link are its access mode. */
static bool is_for_writing(int folder, const char *name)
{
    struct stat link;
    return fstatat(folder, name, &link, AT_SYMLINK_NOFOLLOW) == 0 && link.st_mode & S_IWUSR;
}

static bool process_uses(const struct users_query *query, const char *pid, char *text)
{
    char path[PATH_MAX];
    char *end;
    if (strtol(pid, &end, 10) == getpid() || *end)
        return false;
    snprintf(path, sizeof(path), "%s/%s/fd", query->proc_root, pid);
    DIR *fds = opendir(path);
    if (!fds)
        return false;
    bool found = false;
    for (struct dirent *fd; !found && (fd = readdir(fds));)
        found = leads_to_target(query, dirfd(fds), fd->d_name) &&
                (!query->writers_only || is_for_writing(dirfd(fds), fd->d_name));
    closedir(fds);
    if (found)
        text_format(text, USERS_TEXT_SIZE, "process %s (%s) has it open", pid,
                    read_line(path, "%s/%s/comm", query->proc_root, pid) ? path : "gone");
    return found;
}

static bool loop_uses(const struct users_query *query, const char *name, char *text)
{
    char line[PATH_MAX];
    if (strncmp(name, "loop", 4) != 0 ||
        !read_line(line, "%s/block/%s/loop/backing_file", query->sysfs_root, name) ||
        !leads_to_target(query, AT_FDCWD, line))
        return false;
    if (query->own_loop && read_line(line, "%s/block/%s/dev", query->sysfs_root, name) &&
        parse_number(line) == whole_disk(query->sysfs_root, query->own_loop))
        return false;
    text_format(text, USERS_TEXT_SIZE, "the loop device %s lies on it", name);
    return true;
}

/* A folder that cannot be listed counts as a user, since it may hide one. */
static bool any_entry(const struct users_query *query, const char *path,
                      bool (*uses)(const struct users_query *, const char *, char *), char *text)
{
    DIR *folder = opendir(path);
    if (!folder) {
        text_format(text, USERS_TEXT_SIZE, "%s cannot be read to see who uses it", path);
        return true;
    }
    bool found = false;
    for (struct dirent *entry; !found && (entry = readdir(folder));)
        found = uses(query, entry->d_name, text);
    closedir(folder);
    return found;
}

bool users_find(const struct users_query *query, char text[USERS_TEXT_SIZE])
{
    char block[PATH_MAX];
    snprintf(block, sizeof(block), "%s/block", query->sysfs_root);
    return any_entry(query, block, loop_uses, text) ||
           any_entry(query, query->proc_root, process_uses, text);
}
