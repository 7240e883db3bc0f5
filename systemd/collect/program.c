#include "systemd/collect/program.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "probes/util/text.h"

#define USUAL_FOLDERS "/usr/local/sbin /usr/local/bin /usr/sbin /usr/bin /sbin /bin"
#define MAX_LINKS 16

bool next_word(const char **list, char word[NAME_MAX])
{
    *list += strspn(*list, " ");
    size_t length = strcspn(*list, " ");
    snprintf(word, NAME_MAX, "%.*s", (int)length, *list);
    *list += length;
    return length > 0;
}

/* Puts a link's target in place of the first length bytes of the path, which name the link. */
static bool follow_link(char path[PATH_MAX], const char *link, size_t length)
{
    char target[PATH_MAX] = "", followed[PATH_MAX];
    if (readlink(link, target, sizeof(target) - 1) < 0)
        return false;
    int folder_length = target[0] == '/' ? 0 : (int)(strrchr(link, '/') - link) + 1;
    return snprintf(followed, PATH_MAX, "%.*s%s%s", folder_length, link, target, path + length) <
               PATH_MAX &&
           text_copy(path, PATH_MAX, followed);
}

/* Whoever can change a folder or link on the way to a program decides what runs. So this walks the
 * path as the kernel will. NULL if all is well, or what is wrong with part. */
static const char *weakness(const char *start, const char *root, char part[PATH_MAX])
{
    char path[PATH_MAX];
    text_copy(path, sizeof(path), start);
    for (size_t length = 0, links = 0; path[length];) {
        struct stat status;
        length += 1 + strcspn(path + length + 1, "/");
        snprintf(part, PATH_MAX, "%.*s", (int)length, path);
        if (text_starts(root, part) && root[length] == '/')
            continue;
        if (lstat(part, &status) < 0)
            return "cannot be examined";
        if (S_ISLNK(status.st_mode)) {
            if (++links > MAX_LINKS || !follow_link(path, part, length))
                return "is a link that cannot be followed";
            length = 0;
        } else if (status.st_uid != 0 && status.st_uid != geteuid()) {
            return "is not owned by root";
        } else if (status.st_mode & (S_IWGRP | S_IWOTH)) {
            return "can be written by others than its owner";
        }
    }
    return NULL;
}

static bool find_in(const char *folders, const char *root, const char *name, char path[PATH_MAX])
{
    for (char folder[NAME_MAX]; next_word(&folders, folder);) {
        struct stat status;
        if (snprintf(path, PATH_MAX, "%s%s/%s", root, folder, name) >= PATH_MAX)
            continue;
        if (stat(path, &status) == 0 && S_ISREG(status.st_mode))
            return true;
    }
    return false;
}

bool program_find(struct program *program, const struct collector *collector, const char *tool,
                  const char *names, const char *folders, unsigned timeout_seconds)
{
    *program = (struct program){.tool = tool,
                                .timeout_ns = collector->timeout_ns ?: timeout_seconds * NS_PER_S};
    for (char name[NAME_MAX], part[PATH_MAX]; next_word(&names, name);) {
        if (!find_in(folders, collector->root, name, program->path) &&
            !find_in(USUAL_FOLDERS, collector->root, name, program->path))
            continue;
        const char *problem = weakness(program->path, collector->root, part);
        if (problem)
            text_format(program->refusal, CAUSE_SIZE, "not run, since %s %s", part, problem);
        return true;
    }
    return false;
}
