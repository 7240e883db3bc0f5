/* Runs a program and collects what it prints, without ever waiting long for it. */
#pragma once

#include <sys/types.h>

#include "probes/util/basics.h"

/* Zero it once. */
struct tool {
    pid_t pid; /* 0 unless it runs */
    int fd;    /* its output, or -1 once that has ended */
    size_t length;
    char *output; /* standard output, with a NUL; NULL while there is none */
};

/* Looks for arguments[0] in PATH and in the sbin folders, and runs it in the C locale. -ENOENT if
 * there is none, and -ETIMEDOUT while too many that were abandoned still hang. */
int tool_start(struct tool *tool, const char *const arguments[]);

/* Waits about this long at most. Returns -EAGAIN while it runs, then 0 if it succeeded, -EIO if it
 * failed, or another negative errno. The output lasts until the next start or tool_abandon(). */
int tool_collect(struct tool *tool, int wait_ms);

/* Frees the output. A program that still runs is killed, and not waited for. */
void tool_abandon(struct tool *tool);
