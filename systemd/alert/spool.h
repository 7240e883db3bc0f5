/* What the alert runner has taken on and not yet done: a queue of jobs for each hook, and the
 * events seen lately. One file holds both, so an event is never queued without being remembered.
 * Each step since that file was written is a line in a log, so a step costs the same however long
 * the queues are. */
#pragma once

#include <jansson.h>

#include "probes/util/basics.h"

/* Beyond this a hook is stuck, and its oldest waiting event gives way to the newest. */
#define SPOOL_MAX_JOBS_PER_HOOK 1000

struct spool {
    int directory;  /* open and locked; -1 while the spool lives in memory alone */
    json_t *seen;   /* [[id, time], ...], oldest first */
    json_t *queues; /* {hook's path: [{"event", "received", "attempts"}, ...]}; none is empty */
    bool unsaved;
    json_int_t steps;     /* taken so far, so that none in the log is taken twice */
    size_t logged_bytes;  /* since the file was written */
    size_t written_bytes; /* its size */
};

/* Loads the spool. A damaged file is set aside; a newer format or an unusable folder is left alone,
 * and the spool then lives in memory. -EBUSY if another runner has it. */
int spool_open(struct spool *spool, const char *directory);
void spool_close(struct spool *spool);

bool spool_has_seen(const struct spool *spool, json_t *event);

/* Queues the event for each path in the array hooks, and saves. Fails only for lack of memory. */
int spool_add(struct spool *spool, json_t *event, json_t *hooks);

/* The hook's oldest job, or NULL. */
json_t *spool_first(const struct spool *spool, const char *hook);

/* Counts an attempt at the hook's oldest job, and saves. Returns the count. */
unsigned spool_begin(struct spool *spool, const char *hook);

/* Drops the hook's oldest job, and saves. */
void spool_finish(struct spool *spool, const char *hook);

/* Writes the file and empties the log.
 * A failure is logged and sets unsaved, but stops nothing: a failing disk is when alerts matter. */
void spool_save(struct spool *spool);
