/* How each hook's last run ended. It is kept beside the spool, and shown to the daemon in a file
 * beside the socket. Both are written only when something has changed. */
#pragma once

#include <jansson.h>
#include <limits.h>

#include "probes/util/basics.h"

enum result {
    RESULT_DONE,
    RESULT_FAILED,
    RESULT_RETRYING,
    RESULT_IDLE,    /* it had nobody to tell */
    RESULT_SKIPPED, /* the file is not run */
};

struct results {
    int directory;        /* the spool's, or -1 */
    char shown[PATH_MAX]; /* "" if the socket has no path */
    json_t *root;         /* as GET /hooks answers */
    json_t *written;
};

void results_open(struct results *results, int directory, int listener);
void results_close(struct results *results);

/* For a new event: forgets hooks that are gone, and notes the files that are passed over, which
 * skipped maps to the reasons. For a drill, each hook is then awaited. */
void results_expect(struct results *results, const json_t *event, const json_t *hooks,
                    json_t *skipped);

/* detail goes on from the hook's name: "failed with exit status 1". */
void results_note(struct results *results, const char *hook, const json_t *event,
                  enum result result, const char *detail);
