/* The arrays that are watched: those of the configuration, then those that discovery finds. An
 * array is followed by its identity, so a new name or a reload costs it nothing. */
#pragma once

#include "daemon/array/array.h"

struct roster {
    struct site site;
    size_t count;
    struct array **arrays;
    bool over_limit;
    size_t unmatched; /* sections that go by a name which no array has */
};

/* Call it once a second: takes on and drops arrays, and refreshes each. */
void roster_refresh(struct roster *roster, const struct config *config);

void roster_collect(struct roster *roster);

struct array *roster_find(const struct roster *roster, const char *name);

/* Drops what is known of an array that is gone, listed or not. -ENOENT if none has that name, or
 * -EBUSY with a sentence for the admin. */
int roster_forget(struct roster *roster, const char *name, const char **why);

/* Drops every array. False if a worker or a read hangs, and has to be left behind. */
bool roster_clear(struct roster *roster);
