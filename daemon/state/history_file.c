#include "daemon/state/history_file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/buffer.h"
#include "daemon/log.h"
#include "daemon/state/durable.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

/* A save follows a round, and the pause between saves doubles from the first to the longest. While
 * the disk is awake anyway, it is shorter, as far as the file's size allows. */
#define FIRST_PAUSE_NS (2 * NS_PER_S)
#define LONGEST_PAUSE_NS (NS_PER_S * 6 * 3600)
#define AWAKE_PAUSE_NS (240 * NS_PER_S)
#define AWAKE_BYTES_PER_SECOND (10 * KIB)
#define PATIENCE_NS (5 * NS_PER_S)

/* The file is its head, then each array's head and members, all in the host's byte order. A
 * second such list may follow, of the removed drives. */
#define MAGIC UINT64_C(0x3148647261656873)         /* "sheardH1" */
#define REMOVED_MAGIC UINT64_C(0x3152647261656873) /* "sheardR1" */
#define VERSION_SHIFT 56
_Static_assert(sizeof(struct removed_history) == 5008, "a new layout needs a new MAGIC");
_Static_assert(sizeof(struct member_history) == 4888, "a new layout needs a new MAGIC");

struct file_head {
    uint64_t magic;
    uint64_t array_count;
};

struct array_head {
    char id[160];
    uint64_t updated;
    uint64_t member_count;
};

#define MAX_TIME (UINT64_C(1) << 40)

struct history_file {
    struct history *history;
    char folder[DEVICE_PATH_SIZE];
    uint64_t saved_ns;
    size_t saved_bytes;
    uint64_t pause_ns;
    bool failing;

    /* The latest save. While it runs, its thread owns bytes and error. */
    bool running;
    pthread_t thread;
    struct buffer bytes;
    int error;
};

static void encode(const struct history *history, uint64_t magic, struct buffer *out)
{
    struct file_head head = {magic, history->count};
    buffer_add_bytes(out, (const char *)&head, sizeof(head));
    for (size_t i = 0; i < history->count; i++) {
        const struct array_history *array = &history->entries[i].array;
        unsigned count = magic == MAGIC ? array->member_count : array->removed_count;
        struct array_head lead = {.updated = (uint64_t)array->updated, .member_count = count};
        text_copy(lead.id, sizeof(lead.id), history->entries[i].id);
        buffer_add_bytes(out, (const char *)&lead, sizeof(lead));
        if (magic == MAGIC)
            buffer_add_bytes(out, (const char *)array->members, count * sizeof(*array->members));
        for (unsigned left = count; magic == REMOVED_MAGIC && left-- > 0;)
            buffer_add_bytes(out, (const char *)&array->removed[left], sizeof(*array->removed));
    }
}

static int read_whole(FILE *stream, void *into, size_t size)
{
    return size == 0 || fread(into, size, 1, stream) == 1 ? 0 : ferror(stream) ? -EIO : -EBADMSG;
}

#define TERMINATE(text) ((text)[sizeof(text) - 1] = '\0')

static int decode_members(FILE *stream, const struct array_head *lead, struct history *history)
{
    if (lead->member_count > MAX_SLOTS || history_find(history, lead->id))
        return -EBADMSG;
    struct history_entry *entry = history_entry(history, lead->id, (unsigned)lead->member_count);
    if (!entry)
        return -ENOMEM;
    entry->array.updated = (int64_t)lead->updated;
    for (unsigned slot = 0; slot < lead->member_count; slot++) {
        struct member_history row;
        int error = read_whole(stream, &row, sizeof(row));
        if (error < 0)
            return error;
        TERMINATE(row.serial);
        TERMINATE(row.wwn);
        entry->array.members[slot] = row;
    }
    return 0;
}

/* The earliest comes first. */
static int decode_removed(FILE *stream, const struct array_head *lead, struct history *history)
{
    if (lead->member_count > MAX_REMOVED || !history_find(history, lead->id))
        return -EBADMSG;
    for (uint64_t i = 0; i < lead->member_count; i++) {
        struct removed_history row, *place;
        int error = read_whole(stream, &row, sizeof(row));
        if (error < 0 || (uint64_t)row.removed > MAX_TIME)
            return error ?: -EBADMSG;
        TERMINATE(row.drive.name);
        TERMINATE(row.drive.model);
        TERMINATE(row.drive.serial);
        TERMINATE(row.drive.wwn);
        TERMINATE(row.drive.bay);
        if (!(place = history_add_removed(&history_entry(history, lead->id, 0)->array)))
            return -ENOMEM;
        *place = row;
    }
    return 0;
}

static bool is_newer(uint64_t magic, uint64_t ours)
{
    uint64_t name_mask = (UINT64_C(1) << VERSION_SHIFT) - 1;
    return (magic & name_mask) == (ours & name_mask) && magic > ours;
}

static int decode_list(FILE *stream, uint64_t magic, struct history *history)
{
    struct file_head head = {0};
    int error = read_whole(stream, &head, sizeof(head));
    if (is_newer(head.magic, magic))
        return -EPROTONOSUPPORT;
    if (!error && (head.magic != magic || head.array_count > MAX_RECORDS))
        return -EBADMSG;
    for (uint64_t i = 0; !error && i < head.array_count; i++) {
        struct array_head lead;
        if ((error = read_whole(stream, &lead, sizeof(lead))) < 0)
            return error;
        if (!memchr(lead.id, '\0', sizeof(lead.id)) || lead.updated > MAX_TIME)
            return -EBADMSG;
        error = magic == MAGIC ? decode_members(stream, &lead, history)
                               : decode_removed(stream, &lead, history);
    }
    return error;
}

/* What lies before any damage is kept. */
static int load(const char *path, struct history *history)
{
    FILE *stream = fopen(path, "re");
    if (!stream)
        return errno == ENOENT || errno == ENOTDIR ? 0 : -errno;
    int error = decode_list(stream, MAGIC, history);
    if (!error && ungetc(getc(stream), stream) != EOF)
        error = decode_list(stream, REMOVED_MAGIC, history);
    fclose(stream);
    return error;
}

struct history_file *history_file_open(const char *folder, struct history *history)
{
    char path[DEVICE_PATH_SIZE + 16], aside[DEVICE_PATH_SIZE + 48];
    snprintf(path, sizeof(path), "%s/" HISTORY_FILE, folder);
    int error = load(path, history);
    if (error == -EBADMSG && durable_set_aside(AT_FDCWD, path, aside, sizeof(aside)) == 0) {
        log_line(LOG_WARNING,
                 "%s is damaged and was set aside as %s. What lies before the damage is kept, for "
                 "%zu of its arrays.",
                 path, aside, history->count);
        history->dirty = history->urgent = true;
        error = 0;
    }
    struct history_file *file = error ? NULL : calloc(1, sizeof(*file));
    if (!file) {
        log_line(
            LOG_WARNING,
            "Cannot use %s: %s. It is left untouched, and no history is saved until a restart.",
            path,
            error == -EPROTONOSUPPORT ? "a newer version of sheard wrote it"
                                      : strerror(error ? -error : ENOMEM));
        return NULL;
    }
    file->history = history;
    text_copy(file->folder, sizeof(file->folder), folder);
    return file;
}

static void *write_out(void *context)
{
    struct history_file *file = context;
    int folder = open(file->folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    file->error = folder < 0
                      ? -errno
                      : durable_replace(folder, HISTORY_FILE, file->bytes.data, file->bytes.length);
    if (folder >= 0)
        close(folder);
    buffer_clear(&file->bytes);
    return NULL;
}

static void conclude(struct history_file *file, int error)
{
    if (error && !file->failing)
        log_line(LOG_WARNING, "Cannot save the history in %s: %s.", file->folder, strerror(-error));
    file->failing = error != 0;
    file->history->dirty |= file->failing;
}

static void start(struct history_file *file)
{
    file->history->dirty = file->history->urgent = false;
    encode(file->history, MAGIC, &file->bytes);
    encode(file->history, REMOVED_MAGIC, &file->bytes);
    file->saved_bytes = file->bytes.length;
    file->running = !file->bytes.failed && thread_start(&file->thread, write_out, file) == 0;
    if (!file->running) {
        buffer_clear(&file->bytes);
        conclude(file, -ENOMEM);
    }
}

static bool collect(struct history_file *file, uint64_t deadline_ns)
{
    if (file->running && thread_join_by(file->thread, deadline_ns)) {
        file->running = false;
        conclude(file, file->error);
    }
    return !file->running;
}

bool history_file_run(struct history_file *file, uint64_t now_ns, bool awake)
{
    if (!file || !collect(file, 0))
        return false;
    uint64_t short_ns = MAX(AWAKE_PAUSE_NS, file->saved_bytes / AWAKE_BYTES_PER_SECOND * NS_PER_S);
    uint64_t pause_ns = awake ? MIN(short_ns, file->pause_ns) : file->pause_ns;
    bool due = file->history->fresh && now_ns - file->saved_ns >= pause_ns;
    file->history->fresh = false;
    if (due) {
        file->saved_ns = now_ns;
        file->pause_ns = MIN(MAX(2 * file->pause_ns, FIRST_PAUSE_NS), LONGEST_PAUSE_NS);
    }
    if (!due && !file->history->urgent)
        return false;
    start(file);
    return true;
}

bool history_file_close(struct history_file *file, bool save)
{
    if (!file)
        return true;
    uint64_t deadline_ns = monotonic_ns() + PATIENCE_NS;
    if (collect(file, deadline_ns) && save && file->history->dirty)
        start(file);
    if (!collect(file, deadline_ns))
        return false;
    free(file);
    return true;
}
