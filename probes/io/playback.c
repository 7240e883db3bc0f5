/* Answers from a recording. Declared in recording.h. */
#include "probes/io/recording.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/util/text.h"

#define LINE_SIZE 256
/* No size or time is this large, and sums of such numbers do not overflow. */
#define LARGEST (INT64_C(1) << 62)
#define LARGEST_ERRNO 4095

static int fail(struct playback *playback, int error)
{
    if (!playback->error)
        playback->error = error;
    return playback->error;
}

static bool is_event(const char *word)
{
    static const char *const events[] = {"device", "sleep", "counters", "batch", "read", "end"};
    return text_index(word, events, COUNT_OF(events)) < COUNT_OF(events);
}

/* Takes the next line, which must be this event with at least so many numbers. */
static int take(struct playback *playback, const char *event, int64_t *numbers, size_t count)
{
    char line[LINE_SIZE], *rest, *end;
    memset(numbers, 0, count * sizeof(*numbers));
    if (playback->error)
        return playback->error;
    playback->line++;
    if (!fgets(line, sizeof(line), playback->file) || !strchr(line, '\n'))
        return fail(playback, feof(playback->file) ? -ENODATA : -EBADMSG);
    const char *word = strtok_r(line, " \r\n", &rest);
    if (!word || strcmp(word, event) != 0)
        return fail(playback, word && is_event(word) ? -EPROTO : -EBADMSG);
    for (size_t i = 0; i < count; i++, rest = end) {
        numbers[i] = strtoll(rest, &end, 10);
        if (end == rest || numbers[i] < -LARGEST_ERRNO || numbers[i] > LARGEST)
            return fail(playback, -EBADMSG);
    }
    return 0;
}

static int set_clock(struct playback *playback, int64_t now_ns)
{
    if (now_ns < (int64_t)playback->now_ns)
        return fail(playback, -EBADMSG);
    playback->now_ns = (uint64_t)now_ns;
    return 0;
}

static uint64_t now_ns(struct clock *clock)
{
    return CONTAINER_OF(clock, struct playback, clock)->now_ns;
}

static int sleep_until(struct clock *clock, uint64_t deadline_ns)
{
    struct playback *playback = CONTAINER_OF(clock, struct playback, clock);
    int64_t woke_ns;
    (void)deadline_ns;
    return take(playback, "sleep", &woke_ns, 1) < 0 ? playback->error
                                                    : set_clock(playback, woke_ns);
}

static int answer_read(struct playback *playback, struct device_read *read)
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
        END,
        FIELDS
    };
    int64_t field[FIELDS];
    if (take(playback, "read", field, FIELDS) < 0)
        return playback->error;
    if (field[TARGET] != read->target || (uint64_t)field[OFFSET] != read->offset_bytes ||
        field[BYTES] != read->bytes)
        return fail(playback, -EPROTO);
    if (field[ERROR] > 0 || field[START] < 0 || field[END] < field[START])
        return fail(playback, -EBADMSG);
    read->blank = field[BLANK];
    read->error = (int)field[ERROR];
    read->start_ns = (uint64_t)field[START];
    read->end_ns = (uint64_t)field[END];
    return 0;
}

static int read_batch(struct device *device, struct device_read *reads, size_t count)
{
    enum {
        READS,
        ERROR,
        TIME,
        FIELDS
    };
    struct playback *playback = (struct playback *)device;
    int64_t field[FIELDS];
    if (take(playback, "batch", field, FIELDS) == 0 && (size_t)field[READS] != count)
        fail(playback, -EPROTO);
    set_clock(playback, field[ERROR] > 0 ? -1 : field[TIME]);
    for (size_t i = 0; i < count && !playback->error; i++)
        answer_read(playback, &reads[i]);
    return playback->error ? playback->error : (int)field[ERROR];
}

static int count_traffic(struct device *device, int target, struct device_traffic *traffic)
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
        PROBE_READS,
        PROBE_BYTES,
        FIELDS
    };
    struct playback *playback = (struct playback *)device;
    int64_t field[FIELDS];
    if (take(playback, "counters", field, FIELDS) == 0 && field[TARGET] != target)
        fail(playback, -EPROTO);
    *traffic = (struct device_traffic){.completed = (uint64_t)field[COMPLETED],
                                       .writes = (uint64_t)field[WRITES],
                                       .bytes = (uint64_t)field[BYTES],
                                       .request_ns = (uint64_t)field[REQUEST_NS],
                                       .busy_ns = (uint64_t)field[BUSY_NS],
                                       .in_flight = (unsigned)field[IN_FLIGHT],
                                       .probe_reads = (uint64_t)field[PROBE_READS],
                                       .probe_bytes = (uint64_t)field[PROBE_BYTES]};
    return playback->error || field[ERROR] ? -ENODATA : 0;
}

int playback_start(struct playback *playback, FILE *file)
{
    enum {
        SIZE,
        SECTOR,
        TIME,
        FIELDS
    };
    static const struct device_ops ops = {.read_batch = read_batch, .traffic = count_traffic};
    int64_t field[FIELDS];
    *playback = (struct playback){.device = {.ops = &ops, .clock = &playback->clock},
                                  .clock = {.now_ns = now_ns, .sleep_until = sleep_until},
                                  .file = file};
    if (take(playback, "device", field, FIELDS) < 0)
        return playback->error;
    if (field[SECTOR] < 512 || field[SECTOR] > 65536 || field[SECTOR] & (field[SECTOR] - 1) ||
        field[SIZE] < field[SECTOR])
        return fail(playback, -EBADMSG);
    playback->device.size_bytes = (uint64_t)field[SIZE];
    playback->device.sector_bytes = (uint32_t)field[SECTOR];
    return set_clock(playback, field[TIME]);
}

int playback_end(struct playback *playback)
{
    int64_t none;
    return take(playback, "end", &none, 0);
}
