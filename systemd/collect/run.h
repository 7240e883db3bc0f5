/* Runs one command of a tool, within its time, in a folder that is then thrown away. */
#pragma once

#include "systemd/collect/program.h"

struct result {
    char command[PATH_MAX];
    char cause[CAUSE_SIZE]; /* why there is no usable output, or "" */
    char *output;           /* standard output, with a NUL after it; "" if there is a cause */
    size_t size;
    uint64_t elapsed_ns;
    bool timed_out;
};

/* The arguments have spaces between. Tools report findings in their exit status, so a status counts
 * as a failure only if nothing was printed. The result lasts until the next call. */
const struct result *run(const struct program *program, const char *arguments);

/* Saves the output, or the line that says why there is none. */
void result_save(const struct result *result, const char *name);
