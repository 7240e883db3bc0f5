/* The command line of shearctl replay. */
#pragma once

#include "cli/replay/trace.h"
#include "probes/sim/controller/controller.h"

#define REPLAY_MAX_CHUNKS 16

struct replay_options {
    const char *path; /* "-" is standard input */
    char action;
    struct trace_device device;
    uint64_t offset_bytes;
    bool skip_bad_lines;

    /* One controller for each chunk size; they differ in nothing else. */
    unsigned count;
    struct controller_config configs[REPLAY_MAX_CHUNKS];

    bool commands;
    bool json;
    bool help;
};

extern const char replay_help[];

/* False, with a message, for a usage error. */
bool replay_options_parse(struct replay_options *options, int argc, char **argv);

const char *replay_mode_name(enum controller_mode mode);

/* Prints "shearctl: " and the message on stderr, and returns false. */
bool replay_complain(const char *format, ...) PRINTF_LIKE(1, 2);
