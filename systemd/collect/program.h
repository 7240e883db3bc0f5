/* Finds a tool, and decides whether root may run it. */
#pragma once

#include <limits.h>

#include "systemd/collect/collector.h"

#define CAUSE_SIZE 512

struct program {
    const char *tool;
    char path[PATH_MAX];
    uint64_t timeout_ns;
    char refusal[CAUSE_SIZE]; /* why it must not be run, or run again; "" if it may */
};

/* Takes the first of the file names that is in one of the tool's own folders, or in a usual folder
 * of programs. Both lists have spaces between their words. False if it is not installed. */
bool program_find(struct program *program, const struct collector *collector, const char *tool,
                  const char *names, const char *folders, unsigned timeout_seconds);

/* The next word of a list with spaces between, which it moves on. False at its end. */
bool next_word(const char **list, char word[NAME_MAX]);
