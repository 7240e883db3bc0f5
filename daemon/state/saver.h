/* Saves the state on a thread of its own, as the state folder may lie on an array that hangs. */
#pragma once

#include "daemon/state/store.h"

struct saver;

/* Loads the state. wake_fd is an eventfd, signalled after each save. -EBUSY as for store_open(). */
int saver_new(const char *path, struct state *state, int wake_fd, struct saver **saver);

/* Saves what has changed, waiting a few seconds at most. False if the disk hangs, and the saver had
 * to be left behind. Every function here accepts NULL, for a daemon that saves nothing. */
bool saver_free(struct saver *saver);

/* Collects a save that has ended, and starts the next if one is needed. Call it often. */
void saver_run(struct saver *saver);

/* Events up to this id are on disk. While saving fails or hangs that is claimed of all of them,
 * since an alert that a crash may repeat is better than none. */
uint64_t saver_safe_event_id(const struct saver *saver);

/* Why the state is not being saved, or NULL. */
const char *saver_problem(const struct saver *saver);

/* A warning while a damaged state lies set aside, or NULL. */
const char *saver_damage(const struct saver *saver);
