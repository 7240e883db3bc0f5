/* Reads the reads and writes from blkparse's default output, in constant memory. */
#pragma once

#include "probes/util/lines.h"

#define TRACE_LINE_SIZE 4096
#define TRACE_MAX_REQUEST_BYTES GIB
#define TRACE_PROBLEM_SIZE 200

struct trace_device {
    bool known;
    uint64_t major, minor;
};

struct trace_request {
    uint64_t offset_bytes;
    uint64_t bytes;
    bool write;
};

/* Start with: struct trace trace = {.lines.file = file, .action = 'Q'}. */
struct trace {
    struct lines lines;
    char action;                /* the events that count as requests: 'Q', 'D' or 'C' */
    struct trace_device wanted; /* if not known, the trace must have requests to only one */

    struct trace_device seen;
    uint64_t ignored;  /* discards, flushes and other such events, which move no data */
    char other_action; /* another of the three that was seen, or 0 */
    char problem[TRACE_PROBLEM_SIZE]; /* printable */
};

/* 1 for a request, 0 at the end. -EBADMSG for a line that cannot be read, after which reading may
 * go on; any other negative errno ends the trace. Either comes with problem and lines.number. */
int trace_next(struct trace *trace, struct trace_request *request);

/* "8,16" or "8:16". */
bool trace_device_parse(const char *text, struct trace_device *device);
