#include "systemd/alert/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <time.h>
#include <unistd.h>

#include "systemd/alert/note.h"

#define SPOOL_VERSION 1
#define SPOOL_FILE "spool.json"

/* The daemon resends at most its outbox, which is shorter than this. */
#define MAX_SEEN 1024

static bool queues_are_whole(json_t *queues)
{
    const char *hook;
    json_t *jobs, *job, *event;
    size_t i;
    json_int_t number;
    json_object_foreach (queues, hook, jobs) {
        if (json_array_size(jobs) == 0)
            return false;
        json_array_foreach (jobs, i, job)
            if (json_unpack(job, "{s:o,s:I,s:I}", "event", &event, "received", &number, "attempts",
                            &number) < 0)
                return false;
    }
    return json_is_object(queues);
}

static void keep_in_memory(struct spool *spool, const char *directory, const char *cause)
{
    note(LOG_ERR, "Cannot use the spool in %s: %s. Alerts are still delivered.", directory, cause);
    if (spool->directory >= 0)
        close(spool->directory);
    spool->directory = -1;
}

static void set_aside(struct spool *spool, const char *directory)
{
    char name[64];
    snprintf(name, sizeof name, SPOOL_FILE ".damaged-%lld", (long long)time(NULL));
    if (renameat2(spool->directory, SPOOL_FILE, spool->directory, name, RENAME_NOREPLACE) < 0)
        keep_in_memory(spool, directory, "it is damaged and cannot be moved");
    else
        note(LOG_ERR, "The spool was damaged; it is kept as %s/%s.", directory, name);
}

static void load(struct spool *spool, const char *directory)
{
    int fd = openat(spool->directory, SPOOL_FILE, O_RDONLY | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    if (!file) {
        if (errno != ENOENT)
            keep_in_memory(spool, directory, strerror(errno));
        return;
    }
    json_auto_t *root = json_loadf(file, 0, NULL);
    fclose(file);
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    json_t *seen = json_object_get(root, "seen"), *queues = json_object_get(root, "queues");
    if (version > SPOOL_VERSION) {
        keep_in_memory(spool, directory, "a newer sheard wrote it");
    } else if (version != SPOOL_VERSION || !json_is_array(seen) || !queues_are_whole(queues)) {
        set_aside(spool, directory);
    } else {
        json_array_extend(spool->seen, seen);
        json_object_update(spool->queues, queues);
    }
}

int spool_open(struct spool *spool, const char *directory)
{
    *spool = (struct spool){.directory = -1, .seen = json_array(), .queues = json_object()};
    if (!spool->seen || !spool->queues)
        return -ENOMEM;
    spool->directory = open(directory, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (spool->directory < 0)
        keep_in_memory(spool, directory, strerror(errno));
    else if (flock(spool->directory, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK)
        return -EBUSY;
    else
        load(spool, directory);
    return 0;
}

void spool_close(struct spool *spool)
{
    if (spool->directory >= 0)
        close(spool->directory);
    json_decref(spool->seen);
    json_decref(spool->queues);
}

static int write_file(int directory, const json_t *root)
{
    int fd = openat(directory, SPOOL_FILE ".new", O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "w");
    if (!file)
        return -errno;
    bool done = json_dumpf(root, file, JSON_COMPACT) == 0 && fflush(file) == 0 && fsync(fd) == 0 &&
                renameat(directory, SPOOL_FILE ".new", directory, SPOOL_FILE) == 0 &&
                fsync(directory) == 0;
    int result = done ? 0 : -errno;
    fclose(file);
    return result;
}

void spool_save(struct spool *spool)
{
    if (spool->directory < 0) {
        spool->unsaved = true;
        return;
    }
    json_auto_t *root = json_pack("{s:i,s:O,s:O}", "version", SPOOL_VERSION, "seen", spool->seen,
                                  "queues", spool->queues);
    int result = root ? write_file(spool->directory, root) : -ENOMEM;
    if (result < 0 && !spool->unsaved)
        note(LOG_ERR, "Cannot save the spool: %s. Alerts are still delivered.", strerror(-result));
    spool->unsaved = result < 0;
}

/* Ids start again when the daemon's state is lost, so the time is part of an event's identity. */
static json_t *identity_of(json_t *event)
{
    return json_pack("[O?O?]", json_object_get(event, "id"), json_object_get(event, "time"));
}

bool spool_has_seen(const struct spool *spool, json_t *event)
{
    json_auto_t *identity = identity_of(event);
    json_t *seen;
    size_t i;
    json_array_foreach (spool->seen, i, seen)
        if (json_equal(seen, identity))
            return true;
    return false;
}

static int enqueue(struct spool *spool, const char *hook, json_t *event)
{
    json_auto_t *job = json_pack("{s:O,s:I,s:i}", "event", event, "received",
                                 (json_int_t)time(NULL), "attempts", 0);
    json_t *jobs = json_object_get(spool->queues, hook);
    if (!jobs)
        return json_object_set_new(spool->queues, hook, json_pack("[O]", job));
    if (json_array_size(jobs) >= SPOOL_MAX_JOBS_PER_HOOK) {
        note(LOG_ERR, "%s has %zu events waiting; the oldest is dropped.", hook,
             json_array_size(jobs));
        json_array_remove(jobs, 1); /* the first may be running */
    }
    return json_array_append(jobs, job);
}

int spool_add(struct spool *spool, json_t *event, const json_t *hooks)
{
    json_t *hook;
    size_t i;
    json_array_foreach (hooks, i, hook)
        if (enqueue(spool, json_string_value(hook), event) < 0)
            return -ENOMEM;
    if (json_array_append_new(spool->seen, identity_of(event)) < 0)
        return -ENOMEM;
    if (json_array_size(spool->seen) > MAX_SEEN)
        json_array_remove(spool->seen, 0);
    spool_save(spool);
    return 0;
}

json_t *spool_first(const struct spool *spool, const char *hook)
{
    return json_array_get(json_object_get(spool->queues, hook), 0);
}

unsigned spool_begin(struct spool *spool, const char *hook)
{
    json_t *attempts = json_object_get(spool_first(spool, hook), "attempts");
    unsigned count = (unsigned)json_integer_value(attempts) + 1;
    json_integer_set(attempts, count);
    spool_save(spool);
    return count;
}

void spool_finish(struct spool *spool, const char *hook)
{
    json_t *jobs = json_object_get(spool->queues, hook);
    json_array_remove(jobs, 0);
    if (json_array_size(jobs) == 0)
        json_object_del(spool->queues, hook);
    spool_save(spool);
}
