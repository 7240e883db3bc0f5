#include "daemon/state/store.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "daemon/log.h"
#include "daemon/state/durable.h"
#include "probes/util/text.h"

static int make_folders(const char *path)
{
    char parent[DEVICE_PATH_SIZE];
    text_copy(parent, sizeof(parent), path);
    for (char *slash = parent; (slash = strchr(slash + 1, '/')); *slash = '/') {
        *slash = '\0';
        mkdir(parent, 0755);
    }
    return mkdir(path, 0750) < 0 && errno != EEXIST ? -errno : 0;
}

/* The lock is on the folder itself, so it holds where no file can be made. */
static int lock_folder(struct store *store)
{
    int unmade = make_folders(store->path);
    store->folder = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->folder < 0)
        return unmade ? unmade : -errno;
    if (flock(store->folder, LOCK_EX | LOCK_NB) < 0 && errno == EWOULDBLOCK) {
        store_close(store);
        return -EBUSY;
    }
    return 0;
}

static int decode_file(int fd, struct state *state)
{
    struct stat status;
    if (fstat(fd, &status) < 0)
        return -errno;
    size_t size = (size_t)status.st_size;
    if (!S_ISREG(status.st_mode) || size > STATE_MAX_BYTES)
        return -EBADMSG;
    char *text = malloc(size + 1);
    if (!text)
        return -ENOMEM;
    ssize_t got = read(fd, text, size);
    int error = got < 0 ? -errno : (size_t)got < size ? -EIO : state_decode(state, text, size);
    free(text);
    return error;
}

static void describe_losses(const struct state *state, char *text, size_t size)
{
    static const char *const parts[PART_COUNT] = {
        [PART_ARRAY] = "array record",   [PART_BASELINE] = "baseline",
        [PART_FINDING] = "open finding", [PART_EVENT] = "event",
        [PART_ALERT] = "unsent alert",   [PART_MUTE] = "mute",
        [PART_DETAIL] = "detail",        [PART_TEXT] = "unreadable part"};
    text[0] = '\0';
    for (enum state_part part = 0; part < PART_COUNT; part++) {
        size_t used = strlen(text);
        if (state->lost[part])
            text_format(text + used, size - used, "%s%u %s%s", used ? ", " : "", state->lost[part],
                        parts[part], state->lost[part] == 1 ? "" : "s");
    }
    if (!text[0])
        text_copy(text, size, "all of it");
}

static int set_aside(struct store *store, const struct state *state)
{
    char lost[256];
    size_t arrays = 0;
    if (durable_set_aside(store->folder, STATE_FILE, store->aside, sizeof(store->aside)) < 0)
        return -EBADMSG;
    for (const struct record *record = state->records; record; record = record->next)
        arrays++;
    describe_losses(state, lost, sizeof(lost));
    text_format(store->damage, sizeof(store->damage),
                "%s/" STATE_FILE " was damaged and is set aside as %s. Lost: %s. Kept: %zu of its "
                "arrays and %zu of its events. What is lost is learned anew. Remove that copy to "
                "end this warning.",
                store->path, store->aside, lost, arrays, entry_count(state->events));
    log_line(LOG_WARNING, "%s", store->damage);
    return 0;
}

/* The warning outlasts a restart, which may come before anybody has seen it. */
void store_check_damage(struct store *store)
{
    if (store->aside[0] && faccessat(store->folder, store->aside, F_OK, 0) == 0)
        return;
    store->aside[0] = store->damage[0] = '\0';
    DIR *folder = opendir(store->path);
    for (const struct dirent *entry; folder && (entry = readdir(folder));)
        if (text_starts(entry->d_name, STATE_FILE ".damaged-"))
            text_copy(store->aside, sizeof(store->aside), entry->d_name);
    if (folder)
        closedir(folder);
    if (store->aside[0])
        text_format(store->damage, sizeof(store->damage),
                    "A damaged state was set aside as %s/%s; the journal tells what was lost. "
                    "Remove that copy to end this warning.",
                    store->path, store->aside);
}

static int load(struct store *store, struct state *state)
{
    int fd = openat(store->folder, STATE_FILE, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0)
        return errno == ENOENT ? 0 : -errno;
    int error = decode_file(fd, state);
    close(fd);
    return error == -EBADMSG ? set_aside(store, state) : error;
}

static void freeze(struct store *store, const char *cause)
{
    store->frozen = true;
    text_format(store->problem, sizeof(store->problem),
                "Cannot use the state file %s/" STATE_FILE ": %s. It is left untouched, and "
                "nothing is saved until that is put right and sheard is restarted.",
                store->path, cause);
}

int store_open(struct store *store, const char *path, struct state *state)
{
    *store = (struct store){.folder = -1};
    text_copy(store->path, sizeof(store->path), path);
    int error = lock_folder(store);
    if (error < 0)
        return error == -EBUSY ? error : 0; /* the first write tries again, and reports it */
    error = load(store, state);
    if (error < 0)
        freeze(store, error == -EPROTONOSUPPORT ? "a newer version of sheard wrote it"
                      : error == -EBADMSG       ? "it is damaged and cannot be set aside"
                                                : strerror(-error));
    store_check_damage(store);
    return 0;
}

void store_close(struct store *store)
{
    if (store->folder >= 0)
        close(store->folder);
    store->folder = -1;
}

/* For a folder that could not be opened at the start, or has been removed since. */
static int regain_folder(struct store *store)
{
    store_close(store);
    int error = lock_folder(store);
    if (!error && faccessat(store->folder, STATE_FILE, F_OK, 0) == 0)
        freeze(store, "it appeared after sheard had started");
    return error;
}

int store_write(struct store *store, const char *text)
{
    struct stat status;
    bool held = store->folder >= 0 && fstat(store->folder, &status) == 0 && status.st_nlink > 0;
    int error = held || store->frozen ? 0 : regain_folder(store);
    if (store->frozen)
        return -EPERM;
    if (!error)
        error = durable_replace(store->folder, STATE_FILE, text, strlen(text));
    store->problem[0] = '\0';
    if (error)
        text_format(store->problem, sizeof(store->problem),
                    "Cannot save the state in %s: %s. Monitoring goes on, but a restart would "
                    "lose what has been learned since the last save.",
                    store->path, error == -EBUSY ? "another sheard uses it" : strerror(-error));
    return error;
}
