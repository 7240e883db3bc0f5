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

/* The state folder may lie on a watched array, where a write wakes the drives and looks like use.
 * So a save follows a round, and the pause between saves doubles from the first to the longest. */
#define FIRST_PAUSE_NS (2 * NS_PER_S)
#define LONGEST_PAUSE_NS (NS_PER_S * 6 * 3600)
#define PATIENCE_NS (5 * NS_PER_S)

/* The file is its head, then each array's head and members, all in the host's byte order. */
#define MAGIC UINT64_C(0x3148647261656873) /* "sheardH1" */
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
    uint64_t due_ns;
    uint64_t pause_ns;
    bool failing;

    /* The latest save. While it runs, its thread owns bytes and error. */
    bool running;
    pthread_t thread;
    struct buffer bytes;
    int error;
};

static void encode(const struct history *history, struct buffer *out)
{
    struct file_head head = {MAGIC, history->count};
    buffer_add_bytes(out, (const char *)&head, sizeof(head));
    for (size_t i = 0; i < history->count; i++) {
        const struct array_history *array = &history->entries[i].array;
        struct array_head lead = {.updated = (uint64_t)array->updated,
                                  .member_count = array->member_count};
        text_copy(lead.id, sizeof(lead.id), history->entries[i].id);
        buffer_add_bytes(out, (const char *)&lead, sizeof(lead));
        buffer_add_bytes(out, (const char *)array->members,
                         array->member_count * sizeof(*array->members));
    }
}

static int read_whole(FILE *stream, void *into, size_t size)
{
    return size == 0 || fread(into, size, 1, stream) == 1 ? 0 : ferror(stream) ? -EIO : -EBADMSG;
}

static int decode_array(FILE *stream, struct history *history)
{
    struct array_head lead;
    int error = read_whole(stream, &lead, sizeof(lead));
    if (error < 0)
        return error;
    if (!memchr(lead.id, '\0', sizeof(lead.id)) || lead.updated > MAX_TIME ||
        lead.member_count > MAX_SLOTS || history_find(history, lead.id))
        return -EBADMSG;
    struct history_entry *entry = history_entry(history, lead.id, (unsigned)lead.member_count);
    if (!entry)
        return -ENOMEM;
    entry->array.updated = (int64_t)lead.updated;
    for (unsigned slot = 0; slot < lead.member_count && !error; slot++) {
        struct member_history *row = &entry->array.members[slot];
        error = read_whole(stream, row, sizeof(*row));
        row->serial[sizeof(row->serial) - 1] = row->wwn[sizeof(row->wwn) - 1] = '\0';
    }
    return error;
}

static int load(const char *path, struct history *history)
{
    FILE *stream = fopen(path, "re");
    if (!stream)
        return errno == ENOENT || errno == ENOTDIR ? 0 : -errno;
    struct file_head head;
    int error = read_whole(stream, &head, sizeof(head));
    if (!error && (head.magic != MAGIC || head.array_count > MAX_RECORDS))
        error = -EBADMSG;
    for (uint64_t i = 0; !error && i < head.array_count; i++)
        error = decode_array(stream, history);
    fclose(stream);
    if (error < 0)
        history_clear(history);
    return error;
}

struct history_file *history_file_open(const char *folder, struct history *history)
{
    char path[DEVICE_PATH_SIZE + 16], aside[DEVICE_PATH_SIZE + 32];
    snprintf(path, sizeof(path), "%s/" HISTORY_FILE, folder);
    snprintf(aside, sizeof(aside), "%s.damaged", path);
    int error = load(path, history);
    if (error == -EBADMSG && rename(path, aside) == 0) {
        log_line(LOG_WARNING, "%s is damaged and was set aside. The history starts anew.", path);
        error = 0;
    }
    struct history_file *file = error ? NULL : calloc(1, sizeof(*file));
    if (!file) {
        log_line(LOG_WARNING, "Cannot use %s: %s. No history is saved until a restart.", path,
                 strerror(error ? -error : ENOMEM));
        return NULL;
    }
    file->history = history;
    file->pause_ns = FIRST_PAUSE_NS;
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
    file->history->dirty = file->history->dropped = false;
    encode(file->history, &file->bytes);
    file->running =
        !file->bytes.failed && pthread_create(&file->thread, NULL, write_out, file) == 0;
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

void history_file_run(struct history_file *file, uint64_t now_ns)
{
    if (!file || !collect(file, 0))
        return;
    bool due = file->history->fresh && now_ns >= file->due_ns;
    file->history->fresh = false;
    if (due) {
        file->due_ns = now_ns + file->pause_ns;
        file->pause_ns = MIN(2 * file->pause_ns, LONGEST_PAUSE_NS);
    }
    if (due || file->history->dropped)
        start(file);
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
