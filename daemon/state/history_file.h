/* Keeps the history in its own file in the state folder, and writes it on a thread of its own. */
#pragma once

#include "daemon/state/history.h"

#define HISTORY_FILE "history"

struct history_file;

/* Loads it into an empty history. A damaged file is set aside, and one that cannot be read is left
 * alone. Returns NULL if nothing will be saved; the other functions accept that. Logs what fails.
 */
struct history_file *history_file_open(const char *folder, struct history *history);

/* Collects a save that has ended, and starts the next if one is due. Call it often. */
void history_file_run(struct history_file *file, uint64_t now_ns);

/* Saves what has changed if asked to, waiting a few seconds at most. False if the disk hangs. */
bool history_file_close(struct history_file *file, bool save);
