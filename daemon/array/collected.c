#include "daemon/array/collected.h"

#include <dirent.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/thread.h"
#include "probes/util/text.h"

/* A file that is rewritten in place does not show in its folder's time. */
#define LIST_EVERY_NS (10 * NS_PER_S)
/* A tool that is run often slows its host. */
#define ASK_AT_MOST_EVERY_NS (120 * NS_PER_S)

static uint64_t time_ns(const struct stat *status)
{
    return (uint64_t)status->st_mtim.tv_sec * NS_PER_S + (uint64_t)status->st_mtim.tv_nsec;
}

/* 0 for a folder with no file. */
static uint64_t digest_of(const char *folder)
{
    uint64_t digest = 0;
    DIR *dir = opendir(folder);
    struct stat status;
    for (struct dirent *entry; dir && (entry = readdir(dir));)
        if (entry->d_name[0] != '.' && fstatat(dirfd(dir), entry->d_name, &status, 0) == 0)
            digest += (time_ns(&status) * 31 + status.st_ino) * 31 + (uint64_t)status.st_size;
    if (dir)
        closedir(dir);
    return digest;
}

static bool has_changed(struct collected *collected, const char *folder)
{
    struct stat status;
    uint64_t now_ns = monotonic_ns(), before = collected->digest;
    uint64_t folder_ns = stat(folder, &status) == 0 ? time_ns(&status) : 0;
    if (folder_ns == collected->folder_ns && now_ns - collected->listed_ns < LIST_EVERY_NS)
        return false;
    collected->folder_ns = folder_ns;
    collected->listed_ns = now_ns;
    collected->digest = digest_of(folder);
    return collected->digest != before;
}

/* Whether a tool's failure may be why the new report has fewer volumes. */
static bool has_lost_volumes(const struct vendor_report *old, const struct vendor_report *new)
{
    bool failed = false;
    for (size_t i = 0; new &&i < new->failure_count; i++)
        failed |= new->failures[i]->tool != TOOL_SMARTCTL;
    for (size_t i = 0; new &&i < new->controller_count; i++)
        failed |= new->controllers[i]->incomplete[0] != '\0';
    return failed && old && new->volume_count < old->volume_count;
}

static void load(struct collected *collected, const char *folder)
{
    struct vendor_report *new = collected->digest ? vendor_load(&folder, 1) : NULL;
    if (collected->digest && !new) {
        collected->digest = 0; /* so that it is tried again */
        return;
    }
    if (!has_lost_volumes(collected->held ?: collected->latest, new)) {
        vendor_report_free(collected->held);
        collected->held = NULL;
    } else if (!collected->held) {
        collected->held = collected->latest;
        collected->latest = NULL;
    }
    vendor_report_free(collected->latest);
    collected->latest = new;
}

void collected_follow(struct collected *collected, const struct roots *roots, const char *folder,
                      bool devices_changed)
{
    if (has_changed(collected, folder))
        load(collected, folder);
    else if (!devices_changed)
        return;
    const struct vendor_report *report = collected->held ?: collected->latest;
    free(collected->matches);
    collected->matches =
        report ? calloc(report->volume_count + 1, sizeof(*collected->matches)) : NULL;
    if (collected->matches)
        volumes_match(roots, report, collected->matches);
    collected->reports = (struct reports){
        .latest = collected->latest,
        .of_volumes = report,
        .match_count = collected->matches ? report->volume_count : 0,
        .matches = collected->matches,
    };
}

/* A path unit watches for the file, so asking takes no rights. */
void collected_hasten(struct collected *collected)
{
    const char *folder = getenv("RUNTIME_DIRECTORY");
    char path[TOPOLOGY_PATH_SIZE];
    uint64_t now_ns = monotonic_ns();
    if (!folder || (collected->asked_ns && now_ns - collected->asked_ns < ASK_AT_MOST_EVERY_NS))
        return;
    collected->asked_ns = now_ns;
    int fd = open(text_format(path, sizeof(path), "%s/collect-now", folder),
                  O_WRONLY | O_CREAT | O_CLOEXEC | O_NOFOLLOW | O_NONBLOCK, 0600);
    if (fd >= 0)
        close(fd);
}

void collected_clear(struct collected *collected)
{
    vendor_report_free(collected->latest);
    vendor_report_free(collected->held);
    free(collected->matches);
    *collected = (struct collected){0};
}
