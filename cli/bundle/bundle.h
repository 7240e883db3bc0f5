/* shearctl bundle: what support would ask for, gathered in memory, masked if asked, and saved. */
#pragma once

#include <jansson.h>
#include <stdio.h>
#include <time.h>

#include "api/buffer.h"
#include "cli/client/options.h"

/* With its folder it has to fit the 100 bytes of a tar header. */
#define BUNDLE_NAME_SIZE 85

struct bundle_file {
    char name[BUNDLE_NAME_SIZE];
    struct buffer content;
    time_t time;
};

struct bundle {
    struct bundle_file *files;
    size_t count;
    json_t *gaps; /* a sentence for each thing that is not in it */
    bool masked;
    bool no_memory;
};

/* Each place is NULL where the configuration, or else the default, is to say it. */
struct bundle_sources {
    const char *config;
    const char *state_dir;
    const char *reports_dir;
    struct client_options daemon;
};

/* Takes the configuration, the state, the collector's reports and the daemon's answers. What cannot
 * be read becomes a gap. */
void bundle_gather(struct bundle *bundle, const struct bundle_sources *sources);
void bundle_clear(struct bundle *bundle);

/* Replaces serial numbers and WWNs in every file and name. Equal ones stay equal, one that starts
 * another still does, and lengths stay, so that the files can be read as before. */
void bundle_mask(struct bundle *bundle);

/* Writes a tar file; see ferror(). */
void bundle_write(const struct bundle *bundle, FILE *out);

/* Whether a file that starts with these bytes was written by bundle_write(). */
bool bundle_is_start(const char *text);
