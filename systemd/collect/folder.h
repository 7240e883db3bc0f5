/* The folder of reports, which is the collector's working directory. Names that start with a dot
 * are the collector's own notes. */
#pragma once

#include "probes/topology/sysfs.h"

/* Makes it if need be, enters it, and waits until no other collector uses it. */
int folder_enter(const char *path);

/* Replaces a file in one step, and spares it from folder_sweep(). */
void folder_save(const char *name, const char *bytes, size_t size);

/* Saves the line "sheard-collect: COMMAND: CAUSE", and logs it unless the file has it already. */
void folder_save_failure(const char *name, const char *command, const char *cause);

/* Spares a file from folder_sweep(). */
void folder_keep(const char *name);

/* Removes the files named "PREFIX-*" and ".PREFIX-*" that this run has not saved or kept. */
void folder_sweep(const char *prefix);

/* The start of a file as text; "" if there is none. Returns text. */
char *folder_read(const char *name, char *text, size_t size);

/* False also if there is no such file, or the clock has been set back past its time. */
bool folder_is_younger(const char *name, uint64_t seconds);

/* Whether every file could be written. */
bool folder_is_sound(void);
