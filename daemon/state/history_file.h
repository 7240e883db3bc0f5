/* Keeps the history in its own file in the state folder, and writes it on a thread of its own. */
#pragma once

#include "daemon/state/history.h"

#define HISTORY_FILE "history"

struct history_file;

/* Loads it into an empty history. Of a damaged file the sound start is loaded, and a copy is set
 * aside. One that is newer or cannot be read is left alone. Returns NULL if nothing will be saved;
 * the other functions accept that. Logs what fails. */
struct history_file *history_file_open(const char *folder, struct history *history);

/* Collects a save that has ended, and starts the next if one is due; it then returns true. awake is
 * whether a write would disturb no disk's rest. Call it often. */
bool history_file_run(struct history_file *file, uint64_t now_ns, bool awake);

/* Saves what has changed if asked to, waiting a few seconds at most. False if the disk hangs. */
bool history_file_close(struct history_file *file, bool save);
