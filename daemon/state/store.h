/* The state folder: one daemon at a time, and a file that is always whole. It blocks on the disk.
 */
#pragma once

#include "daemon/state/state.h"

#define STATE_FILE "state.json"
#define STORE_PROBLEM_SIZE 1536

struct store {
    char path[DEVICE_PATH_SIZE];
    int folder;                       /* open and locked, or -1 */
    bool frozen;                      /* the file there must not be replaced */
    char problem[STORE_PROBLEM_SIZE]; /* why nothing is being saved; else "" */
    char aside[64];                   /* the name of a damaged copy that lies there; else "" */
    char damage[STORE_PROBLEM_SIZE];  /* a warning of that copy */
};

/* Makes and locks the folder, and loads its file into an empty state. Of a damaged file the sound
 * parts are loaded, and a copy is set aside. Fails only with -EBUSY, if another daemon has the
 * folder; any other trouble becomes problem. */
int store_open(struct store *store, const char *path, struct state *state);
void store_close(struct store *store);

/* Replaces the file, durably and in one step. Sets or clears problem. */
int store_write(struct store *store, const char *text);

/* Clears damage once the admin has removed the copies. */
void store_check_damage(struct store *store);
