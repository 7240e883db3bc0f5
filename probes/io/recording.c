#include "probes/io/recording.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/io/prober.h"
#include "probes/layout/slots.h"
#include "probes/util/text.h"

#define LINE_SIZE 512
#define MAX_FIELDS 10
/* No size or time is this large, and sums of such numbers do not overflow. */
#define LARGEST (INT64_C(1) << 62)
#define LARGEST_ERRNO 4095

enum event {
    EVENT_DEVICE,
    EVENT_SLEEP,
    EVENT_COUNTERS,
    EVENT_BATCH,
    EVENT_READ,
    EVENT_END,
    EVENT_COUNT,
};

struct line {
    enum event event;
    int64_t field[MAX_FIELDS];
    char text[LINE_SIZE];
    char *rest;
};

/* Empty lines are skipped. */
static int next_line(struct lines *lines, struct line *line)
{
    static const char *const names[] = {"device", "sleep", "counters", "batch", "read", "end"};
    static const unsigned fields[] = {3, 1, MAX_FIELDS, 3, 9, 0};
    const char *word = NULL;
    while (!word) {
        int r = lines_next(lines, line->text, sizeof(line->text));
        if (r <= 0)
            return r == 0 ? -ENODATA : r == -E2BIG || r == -EILSEQ ? -EBADMSG : r;
        word = strtok_r(line->text, " \t", &line->rest);
    }
    line->event = text_index(word, names, EVENT_COUNT);
    if (line->event == EVENT_COUNT)
        return -EBADMSG;
    memset(line->field, 0, sizeof(line->field));
    for (unsigned i = 0; i < fields[line->event]; i++) {
        char *end;
        line->field[i] = strtoll(line->rest, &end, 10);
        if (end == line->rest || line->field[i] < -LARGEST_ERRNO || line->field[i] > LARGEST)
            return -EBADMSG;
        line->rest = end;
    }
    return 0;
}

static int load_read(struct lines *lines, struct device_read *read)
{
    enum {
        TARGET,
        OFFSET,
        BYTES,
        DELAY,
        FOLLOWS,
        BLANK,
        ERROR,
        START,
        END
    };
    struct line line;
    const int64_t *field = line.field;
    int r = next_line(lines, &line);
    if (r < 0)
        return r;
    if (line.event != EVENT_READ || field[TARGET] < TARGET_ARRAY || field[TARGET] >= MAX_SLOTS ||
        field[OFFSET] < 0 || field[BYTES] <= 0 || field[BYTES] > INT32_MAX || field[DELAY] < 0 ||
        field[ERROR] > 0 || field[START] < 0 || field[END] < (field[ERROR] ? 0 : field[START]))
        return -EBADMSG;
    *read = (struct device_read){.target = (int)field[TARGET],
                                 .offset_bytes = (uint64_t)field[OFFSET],
                                 .bytes = (uint32_t)field[BYTES],
                                 .delay_ns = (uint64_t)field[DELAY],
                                 .follows = field[FOLLOWS],
                                 .blank = field[BLANK],
                                 .error = (int)field[ERROR],
                                 .start_ns = (uint64_t)field[START],
                                 .end_ns = (uint64_t)field[END]};
    return 0;
}

static int keep_batch(struct recording *recording, struct recorded_batch *batch)
{
    if (recording->count == recording->room) {
        size_t room = MAX(2 * recording->room, 256);
        struct recorded_batch *more = reallocarray(recording->batches, room, sizeof(*more));
        if (!more)
            return -ENOMEM;
        recording->batches = more;
        recording->room = room;
    }
    if (!(batch->reads = calloc(batch->count, sizeof(*batch->reads))))
        return -ENOMEM;
    recording->batches[recording->count++] = *batch;
    return 0;
}

/* The two latest looks at the counters of each target, with the array's first. */
struct looks {
    struct device_traffic before[MAX_SLOTS + 1], latest[MAX_SLOTS + 1];
};

static int load_batch(struct lines *lines, struct line *line, size_t max_reads, struct looks *looks,
                      struct recording *recording)
{
    enum {
        READS,
        ERROR
    };
    struct recorded_batch batch = {.count = (size_t)line->field[READS],
                                   .error = (int)MIN(line->field[ERROR], 1)};
    if (line->field[READS] <= 0 || batch.error > 0)
        return -EBADMSG;
    text_printable(batch.purpose, sizeof(batch.purpose), text_trim(line->rest));
    int r = batch.count <= max_reads ? keep_batch(recording, &batch) : 0;
    for (size_t i = 0; i < batch.count && r == 0; i++, recording->reads++)
        r = load_read(lines, batch.reads ? &batch.reads[i] : &(struct device_read){0});
    if (r < 0 || !batch.reads)
        return r;
    struct recorded_batch *kept = &recording->batches[recording->count - 1];
    int at = batch.reads->target + 1;
    struct device_traffic others = traffic_of_others(&looks->before[at], &looks->latest[at]);
    looks->before[at] = looks->latest[at];
    kept->alone = !others.in_flight && !others.completed;
    return 0;
}

static int load_counters(const struct line *line, struct looks *looks)
{
    enum {
        TARGET,
        ERROR,
        COMPLETED,
        WRITES,
        BYTES,
        REQUEST_NS,
        BUSY_NS,
        IN_FLIGHT,
        READS,
        READ_BYTES
    };
    const int64_t *field = line->field;
    if (field[TARGET] < TARGET_ARRAY || field[TARGET] >= MAX_SLOTS)
        return -EBADMSG;
    looks->latest[field[TARGET] + 1] =
        (struct device_traffic){.completed = (uint64_t)field[COMPLETED],
                                .writes = (uint64_t)field[WRITES],
                                .bytes = (uint64_t)field[BYTES],
                                .in_flight = (unsigned)field[IN_FLIGHT],
                                .probe_reads = (uint64_t)field[READS],
                                .probe_bytes = (uint64_t)field[READ_BYTES]};
    return 0;
}

int recording_load(struct lines *lines, size_t max_reads, struct recording *recording)
{
    enum {
        SIZE,
        SECTOR,
        TIME
    };
    struct looks looks = {0};
    struct line line;
    const int64_t *field = line.field;
    *recording = (struct recording){0};
    int r = next_line(lines, &line);
    if (r < 0)
        return r;
    if (line.event != EVENT_DEVICE || field[SECTOR] < 512 || field[SECTOR] > 65536 ||
        field[SECTOR] & (field[SECTOR] - 1) || field[SIZE] < field[SECTOR])
        return -EBADMSG;
    recording->size_bytes = (uint64_t)field[SIZE];
    recording->sector_bytes = (uint32_t)field[SECTOR];
    int64_t began_ns = field[TIME];
    while (r == 0 && (r = next_line(lines, &line)) == 0 && line.event != EVENT_END) {
        if (line.event == EVENT_BATCH) {
            recording->elapsed_ns = (uint64_t)MAX(field[TIME] - began_ns, 0);
            r = load_batch(lines, &line, max_reads, &looks, recording);
        } else if (line.event == EVENT_COUNTERS) {
            r = load_counters(&line, &looks);
        } else if (line.event != EVENT_SLEEP) {
            r = -EBADMSG;
        }
    }
    return r;
}

void recording_clear(struct recording *recording)
{
    for (size_t i = 0; i < recording->count; i++)
        free(recording->batches[i].reads);
    free(recording->batches);
    *recording = (struct recording){0};
}
