#include "cli/replay/trace.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>

#include "probes/util/text.h"

#define SECTOR_BYTES 512
#define PROGRAM_NAME_SIZE 16
#define DIGITS "0123456789"
#define BLANKS " \t"
#define NO_BREAK_SPACE "\xc2\xa0"

/* An event reads: 8,0 3 1 0.000012 697 Q WS 223490 + 8 [name] */
enum field {
    DEVICE,
    CPU,
    SEQUENCE,
    TIME,
    PID,
    ACTION,
    FLAGS,
    SECTOR,
    PLUS,
    SECTORS,
    FIELDS
};

static int fail(struct trace *trace, int error, const char *format, ...) PRINTF_LIKE(3, 4);
static int fail(struct trace *trace, int error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    text_vformat(trace->problem, sizeof(trace->problem), format, arguments);
    va_end(arguments);
    return error;
}

/* Returns what follows the digits; NULL if there are none, or too many for 64 bits. */
static const char *take_number(const char *text, uint64_t *number)
{
    const char *start = text;
    for (*number = 0; *text >= '0' && *text <= '9'; text++) {
        if (__builtin_mul_overflow(*number, 10, number) ||
            __builtin_add_overflow(*number, *text - '0', number))
            return NULL;
    }
    return text == start ? NULL : text;
}

static bool whole_number(const char *text, uint64_t *number)
{
    const char *rest = take_number(text, number);
    return rest && !*rest;
}

bool trace_device_parse(const char *text, struct trace_device *device)
{
    text = take_number(text, &device->major);
    device->known =
        text && (*text == ',' || *text == ':') && whole_number(text + 1, &device->minor);
    return device->known;
}

static bool same_device(const struct trace_device *a, const struct trace_device *b)
{
    return a->major == b->major && a->minor == b->minor;
}

/* blkparse -s heads each program's totals with "name (412)", and with -h "name (412, ...)". */
static bool is_program_heading(const char *line)
{
    uint64_t pid;
    const char *bracket = strrchr(line, '(');
    const char *rest = bracket ? take_number(bracket + 1, &pid) : NULL;
    return rest && bracket - line <= PROGRAM_NAME_SIZE &&
           (strcmp(rest, ")") == 0 || strcmp(rest, ", ...)") == 0);
}

/* What blkparse and blktrace print around the events, and comments. */
static bool is_commentary(const char *line)
{
    static const char *const starts[] = {
        "#",
        "CPU",
        "Total (",
        "Throughput (",
        "Events (",
        "Skips:",
        "Input file ",
        "Reads Q",
        "Read Disp",
        "Reads Req",
        "Reads Compl",
        "Read Merges",
        "Read depth",
        "IO unplugs",
        "PC Read",
        "Allocation wait:",
        "Dispatch wait:",
        "Completion wait:",
        "Trace started at",
        "discarded traces",
        "=== ",
        "Total:",
    };
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        if (strncmp(line, starts[i], strlen(starts[i])) == 0)
            return true;
    }
    return !*line || is_program_heading(line);
}

/* Fields that the line lacks are empty. */
static void split(char *line, const char *field[FIELDS])
{
    for (size_t i = 0; i < FIELDS; i++) {
        line += strspn(line, BLANKS);
        field[i] = line;
        line += strcspn(line, BLANKS);
        if (*line)
            *line++ = '\0';
    }
}

static bool is_made_of(const char *text, const char *characters)
{
    return *text && !text[strspn(text, characters)];
}

static bool is_event(const char *const field[FIELDS])
{
    static const char *const actions[] = {"Q", "C", "D", "G", "I", "M",  "A", "P", "U",
                                          "X", "F", "R", "S", "B", "UT", "T", "m"};
    for (enum field each = CPU; each <= PID; each++) {
        if (!is_made_of(field[each], DIGITS ".-"))
            return false;
    }
    for (size_t i = 0; i < COUNT_OF(actions); i++) {
        if (strcmp(field[ACTION], actions[i]) == 0)
            return *field[FLAGS];
    }
    return false;
}

/* A flush has no sector, or no length; a SCSI command has its bytes in parentheses. */
static bool lacks_extent(const char *const field[FIELDS])
{
    return *field[SECTOR] == '[' || *field[SECTOR] == '(' || *field[PLUS] == '[' ||
           *field[PLUS] == '(';
}

static int parse_request(struct trace *trace, const char *const field[FIELDS],
                         struct trace_request *request)
{
    if (!is_made_of(field[FLAGS], "RWDNFASMEBUPZ"))
        return fail(trace, -EBADMSG, "'%.20s' is no kind of request, as R or WS are", field[FLAGS]);
    if (!strpbrk(field[FLAGS], "RW") || strchr(field[FLAGS], 'D') || lacks_extent(field))
        return 0;
    uint64_t sector, sectors;
    if (!whole_number(field[SECTOR], &sector) || strcmp(field[PLUS], "+") != 0 ||
        !whole_number(field[SECTORS], &sectors))
        return fail(trace, -EBADMSG, "expected 'SECTOR + COUNT', not '%.24s %.12s %.24s'",
                    field[SECTOR], field[PLUS], field[SECTORS]);
    if (sectors == 0)
        return 0;
    if (sectors > TRACE_MAX_REQUEST_BYTES / SECTOR_BYTES)
        return fail(trace, -EBADMSG, "%" PRIu64 " sectors are above the limit of 1 GiB a request",
                    sectors);
    if (sector > INT64_MAX / SECTOR_BYTES)
        return fail(trace, -EBADMSG, "no device has a sector %" PRIu64, sector);
    *request = (struct trace_request){sector * SECTOR_BYTES, sectors * SECTOR_BYTES,
                                      strchr(field[FLAGS], 'W') != NULL};
    return 1;
}

static int note_device(struct trace *trace, const struct trace_device *device)
{
    if (trace->seen.known && !same_device(device, &trace->seen))
        return fail(trace, -ENOTUNIQ,
                    "the trace has requests to %" PRIu64 ",%" PRIu64 " and to %" PRIu64 ",%" PRIu64
                    "; choose one with --device",
                    trace->seen.major, trace->seen.minor, device->major, device->minor);
    trace->seen = *device;
    return 1;
}

/* 0 for a sound line that is no request. */
static int parse_line(struct trace *trace, char *line, struct trace_request *request)
{
    if (is_commentary(line))
        return 0;
    const char *field[FIELDS];
    struct trace_device device;
    split(line, field);
    if (!trace_device_parse(field[DEVICE], &device))
        return fail(trace, -EBADMSG, "expected a device such as 8,0 to start the line, not '%.24s'",
                    field[DEVICE]);
    if (!is_event(field))
        return fail(trace, -EBADMSG,
                    "expected device, CPU, sequence, time, PID, action and kind of request, as "
                    "blkparse prints them by default");
    if (trace->wanted.known && !same_device(&device, &trace->wanted))
        return 0;
    if (*field[ACTION] != trace->action) {
        if (!trace->other_action && strchr("QDC", *field[ACTION]))
            trace->other_action = *field[ACTION];
        return 0;
    }
    int r = parse_request(trace, field, request);
    trace->ignored += r == 0;
    return r > 0 ? note_device(trace, &device) : r;
}

/* The length of the terminal's colour code at text, or 0. */
static size_t colour_code_bytes(const char *text)
{
    if (text[0] != '\033' || text[1] != '[')
        return 0;
    size_t length = 2 + strspn(text + 2, DIGITS ";");
    return text[length] == 'm' || text[length] == 'K' ? length + 1 : 0;
}

/* A trace copied from a web page has no-break spaces, and one that grep has filtered, colours. */
static char *as_plain_text(char *line)
{
    char *to = strpbrk(line, "\033" NO_BREAK_SPACE);
    if (!to)
        return line;
    for (const char *from = to; *from;) {
        if (colour_code_bytes(from)) {
            from += colour_code_bytes(from);
        } else if (strncmp(from, NO_BREAK_SPACE, strlen(NO_BREAK_SPACE)) == 0) {
            *to++ = ' ';
            from += strlen(NO_BREAK_SPACE);
        } else {
            *to++ = *from++;
        }
    }
    *to = '\0';
    return line;
}

static int unreadable(struct trace *trace, int error)
{
    if (error == -E2BIG)
        return fail(trace, -EBADMSG, "the line is above the limit of %d bytes",
                    TRACE_LINE_SIZE - 1);
    if (error == -EILSEQ)
        return fail(trace, -EBADMSG,
                    "this is not text; pass blktrace's own files through blkparse, and unpack "
                    "compressed ones");
    return fail(trace, error, "%s", strerror(-error));
}

int trace_next(struct trace *trace, struct trace_request *request)
{
    for (;;) {
        char line[TRACE_LINE_SIZE];
        int r = lines_next(&trace->lines, line, sizeof(line));
        if (r <= 0)
            return r < 0 ? unreadable(trace, r) : 0;
        r = parse_line(trace, text_trim(as_plain_text(line)), request);
        if (r != 0)
            return r;
    }
}
