#include "systemd/collect/folder.h"

#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "probes/util/text.h"

#define NEW_FILE ".new"
#define FAILURE_SIZE 1024

static struct names kept;
static bool sound = true;

int folder_enter(const char *path)
{
    umask(022);
    if ((mkdir(path, 0755) < 0 && errno != EEXIST) || chdir(path) < 0)
        return -errno;
    int fd = open(".lock", O_RDONLY | O_CREAT | O_NOFOLLOW | O_CLOEXEC, 0600);
    return fd < 0 || flock(fd, LOCK_EX) < 0 ? -errno : 0;
}

void folder_keep(const char *name)
{
    names_add(&kept, name);
}

void folder_save(const char *name, const char *bytes, size_t size)
{
    folder_keep(name);
    unlink(NEW_FILE);
    FILE *file = fopen(NEW_FILE, "wxe");
    bool written = file && fwrite(bytes, 1, size, file) == size;
    if (!file || fclose(file) != 0 || !written || rename(NEW_FILE, name) < 0) {
        warn("cannot save %s", name);
        unlink(NEW_FILE);
        sound = false;
    }
}

void folder_save_failure(const char *name, const char *command, const char *cause)
{
    char line[FAILURE_SIZE], before[FAILURE_SIZE];
    size_t length =
        strlen(text_format(line, sizeof(line) - 1, "sheard-collect: %s: %s", command, cause));
    memcpy(line + length, "\n", 2);
    if (strcmp(line, folder_read(name, before, sizeof(before))) != 0)
        fputs(line, stderr);
    folder_save(name, line, length + 1);
}

void folder_sweep(const char *prefix)
{
    DIR *folder = opendir(".");
    if (!folder)
        return;
    for (const struct dirent *entry; (entry = readdir(folder));) {
        const char *name = entry->d_name + (entry->d_name[0] == '.');
        if (text_starts(name, prefix) && name[strlen(prefix)] == '-' &&
            !names_has(&kept, entry->d_name))
            unlink(entry->d_name);
    }
    closedir(folder);
}

char *folder_read(const char *name, char *text, size_t size)
{
    FILE *file = fopen(name, "re");
    text[file ? fread(text, 1, size - 1, file) : 0] = '\0';
    if (file)
        fclose(file);
    return text;
}

bool folder_is_younger(const char *name, uint64_t seconds)
{
    struct stat status;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return stat(name, &status) == 0 && (uint64_t)(now.tv_sec - status.st_mtime) < seconds;
}

bool folder_is_sound(void)
{
    return sound;
}
