/* Finds the admin's executables, and starts one with an event. */
#pragma once

#include <jansson.h>
#include <stdbool.h>
#include <sys/types.h>

/* Appends to the array hooks the path of each hook in the folder. Any other file but a backup is
 * logged, and put in the object skipped with the reason. A missing folder has no hooks. */
int hooks_list(const char *directory, json_t *hooks, json_t *skipped);

/* What is wrong with the file itself, as a likely cause of a failure; or NULL. */
const char *hook_defect(const char *path, char *text, size_t size);

bool event_opens_drill(const json_t *event);

/* Starts it in a process group of its own, with the event in SHEARD_* variables and on standard
 * input. Returns its process id or a negative errno. */
pid_t hook_start(const char *path, const json_t *event, unsigned attempt);
