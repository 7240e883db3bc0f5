#include "systemd/alert/spool.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "systemd/alert/json_file.h"
#include "systemd/alert/note.h"

#define SPOOL_VERSION 1
#define SPOOL_FILE "spool.json"
#define LOG_FILE "spool.log"

/* The file is written again once the log is longer than it by this, which keeps the sum linear. */
#define LOG_SLACK_BYTES (256 * KIB)

/* The daemon resends at most its outbox, which is no longer than this. */
#define MAX_SEEN 2048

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

json_t *spool_first(const struct spool *spool, const char *hook)
{
    return json_array_get(json_object_get(spool->queues, hook), 0);
}

static int enqueue(struct spool *spool, const char *hook, json_t *event, json_int_t received)
{
    json_auto_t *job =
        json_pack("{s:O,s:I,s:i}", "event", event, "received", received, "attempts", 0);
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

static bool add(struct spool *spool, json_t *event, const json_t *hooks, json_int_t received)
{
    json_t *hook;
    size_t i;
    json_array_foreach (hooks, i, hook)
        if (!json_is_string(hook) || enqueue(spool, json_string_value(hook), event, received) < 0)
            return false;
    if (json_array_size(spool->seen) >= MAX_SEEN)
        json_array_remove(spool->seen, 0);
    return json_array_append_new(spool->seen, identity_of(event)) == 0;
}

/* A step is {"add": event, "hooks", "received"}, {"begin": hook} or {"finish": hook}. */
static bool apply(struct spool *spool, const json_t *step)
{
    const char *begun = json_string_value(json_object_get(step, "begin"));
    const char *finished = json_string_value(json_object_get(step, "finish"));
    json_t *event = json_object_get(step, "add");
    if (begun) {
        json_t *attempts = json_object_get(spool_first(spool, begun), "attempts");
        json_integer_set(attempts, json_integer_value(attempts) + 1);
    } else if (finished) {
        json_t *jobs = json_object_get(spool->queues, finished);
        json_array_remove(jobs, 0);
        if (json_array_size(jobs) == 0)
            json_object_del(spool->queues, finished);
    } else {
        return event && add(spool, event, json_object_get(step, "hooks"),
                            json_integer_value(json_object_get(step, "received")));
    }
    return true;
}

static void keep_in_memory(struct spool *spool, const char *directory, const char *cause)
{
    note(LOG_ERR, "Cannot use the spool in %s: %s. Alerts are still delivered.", directory, cause);
    if (spool->directory >= 0)
        close(spool->directory);
    spool->directory = -1;
}

static void set_aside(struct spool *spool, const char *directory, const char *file)
{
    char name[64];
    int result = -1;
    for (unsigned number = 1; result < 0 && (number == 1 || errno == EEXIST); number++) {
        snprintf(name, sizeof name, "%s.damaged-%u", file, number);
        result = renameat2(spool->directory, file, spool->directory, name, RENAME_NOREPLACE);
    }
    if (result < 0)
        keep_in_memory(spool, directory, "it is damaged and cannot be moved");
    else
        note(LOG_ERR, "The spool was damaged; it is kept as %s/%s. Its sound jobs go on.",
             directory, name);
}

/* Takes the jobs that are sound. False if there were others. */
static bool take_queues(struct spool *spool, json_t *queues)
{
    const char *hook;
    json_t *jobs, *job, *event;
    size_t i;
    json_int_t number, attempts;
    bool whole = json_is_object(queues);
    json_object_foreach (queues, hook, jobs) {
        json_auto_t *sound = json_array();
        json_array_foreach (jobs, i, job)
            if (json_unpack(job, "{s:o,s:I,s:I}", "event", &event, "received", &number, "attempts",
                            &attempts) == 0 &&
                attempts >= 0 && attempts < INT32_MAX)
                json_array_append(sound, job);
        whole &= json_array_size(sound) > 0 && json_array_size(sound) == json_array_size(jobs);
        if (json_array_size(sound) > 0)
            json_object_set(spool->queues, hook, sound);
    }
    return whole;
}

static void load(struct spool *spool, const char *directory)
{
    json_auto_t *root = NULL;
    int error = json_file_load(spool->directory, SPOOL_FILE, &root);
    json_int_t version = json_integer_value(json_object_get(root, "version"));
    if (error == -ENOENT)
        return;
    if (error < 0 || version > SPOOL_VERSION) {
        keep_in_memory(spool, directory, error < 0 ? strerror(-error) : "a newer sheard wrote it");
        return;
    }
    spool->steps = json_integer_value(json_object_get(root, "steps")) & (INT64_MAX >> 1);
    bool whole = json_array_extend(spool->seen, json_object_get(root, "seen")) == 0;
    if (!take_queues(spool, json_object_get(root, "queues")) || !whole || version != SPOOL_VERSION)
        set_aside(spool, directory, SPOOL_FILE);
}

/* A crash may cut the last line short, which is no damage. After a line that is lost, a "finish"
 * might strike the wrong job, so only additions count: an alert twice is better than none. */
static void replay(struct spool *spool, const char *directory)
{
    int fd = openat(spool->directory, LOG_FILE, O_RDONLY | O_CLOEXEC);
    FILE *file = fd < 0 ? NULL : fdopen(fd, "r");
    char *line = NULL;
    size_t size = 0;
    bool whole = true;
    for (ssize_t length; file && (length = getline(&line, &size, file)) > 0;) {
        json_auto_t *step = json_loadb(line, (size_t)length, 0, NULL);
        json_int_t number = json_integer_value(json_object_get(step, "step")) & (INT64_MAX >> 1);
        if (line[length - 1] != '\n' || (step && number <= spool->steps))
            continue;
        whole &= number == spool->steps + 1;
        if (whole || json_object_get(step, "add"))
            apply(spool, step);
        spool->steps = MAX(spool->steps, number);
    }
    free(line);
    if (file)
        fclose(file);
    if (!whole)
        set_aside(spool, directory, LOG_FILE);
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
    if (spool->directory >= 0) {
        replay(spool, directory);
        spool_save(spool);
    }
    return 0;
}

void spool_close(struct spool *spool)
{
    if (spool->directory >= 0)
        close(spool->directory);
    json_decref(spool->seen);
    json_decref(spool->queues);
}

void spool_save(struct spool *spool)
{
    struct stat status;
    if (spool->directory < 0) {
        spool->unsaved = true;
        return;
    }
    json_auto_t *root = json_pack("{s:i,s:I,s:O,s:O}", "version", SPOOL_VERSION, "steps",
                                  spool->steps, "seen", spool->seen, "queues", spool->queues);
    int result = root ? json_file_save(spool->directory, SPOOL_FILE, root) : -ENOMEM;
    if (result < 0 && !spool->unsaved)
        note(LOG_ERR, "Cannot save the spool: %s. Alerts are still delivered.", strerror(-result));
    spool->unsaved = result < 0;
    if (result < 0)
        return;
    unlinkat(spool->directory, LOG_FILE, 0);
    spool->logged_bytes = 0;
    if (fstatat(spool->directory, SPOOL_FILE, &status, 0) == 0)
        spool->written_bytes = (size_t)status.st_size;
}

static bool append(struct spool *spool, const json_t *step, bool durably)
{
    char *line = json_dumps(step, JSON_COMPACT);
    if (!line)
        return false;
    size_t size = strlen(line) + 1;
    line[size - 1] = '\n';
    int fd = openat(spool->directory, LOG_FILE, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    bool done = fd >= 0 && write(fd, line, size) == (ssize_t)size &&
                (!durably || fdatasync(fd) == 0) &&
                (spool->logged_bytes || fsync(spool->directory) == 0);
    if (fd >= 0)
        close(fd);
    free(line);
    spool->logged_bytes += size;
    return done;
}

/* Takes the reference. Only a lost addition would lose an alert, so only that, and the end of all
 * work, wait for the disk. */
static int take_step(struct spool *spool, json_t *step)
{
    json_auto_t *owned = step;
    if (json_object_set_new(owned, "step", json_integer(spool->steps + 1)) < 0 ||
        !apply(spool, owned))
        return -ENOMEM;
    spool->steps++;
    bool durably = json_object_get(owned, "add") || json_object_size(spool->queues) == 0;
    if (spool->unsaved || spool->logged_bytes > spool->written_bytes + LOG_SLACK_BYTES ||
        !append(spool, owned, durably))
        spool_save(spool);
    return 0;
}

int spool_add(struct spool *spool, json_t *event, json_t *hooks)
{
    return take_step(spool, json_pack("{s:O,s:O,s:I}", "add", event, "hooks", hooks, "received",
                                      (json_int_t)time(NULL)));
}

unsigned spool_begin(struct spool *spool, const char *hook)
{
    take_step(spool, json_pack("{s:s}", "begin", hook));
    return (unsigned)json_integer_value(json_object_get(spool_first(spool, hook), "attempts"));
}

void spool_finish(struct spool *spool, const char *hook)
{
    take_step(spool, json_pack("{s:s}", "finish", hook));
}
