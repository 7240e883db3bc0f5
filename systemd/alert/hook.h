/* Finds the admin's executables, and starts one with an event. */
#pragma once

#include <jansson.h>
#include <sys/types.h>

/* Appends to the array hooks the path of each hook in the folder, and logs why any other file but
 * a backup is passed over. A missing folder has no hooks. */
int hooks_list(const char *directory, json_t *hooks);

/* Starts it in a process group of its own, with the event in SHEARD_* variables and on standard
 * input. Returns its process id or a negative errno. */
pid_t hook_start(const char *path, const json_t *event, unsigned attempt);
