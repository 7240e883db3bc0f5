/* The table of configuration keys, and the types of their values. */
#pragma once

#include "daemon/config/config.h"

#define MAX_SECTION_KEYS 24
/* With its key and quotes, a value still fits a line. */
#define VALUE_TEXT_SIZE 8001

struct key;

struct key_type {
    const char *expected; /* completes "KEY must be ..." */
    bool (*parse)(const struct key *key, const char *text, void *field);
    /* "" for a value that was not stated. */
    void (*format)(const void *field, char text[VALUE_TEXT_SIZE]);
    const char *(*warning)(const char *value, bool quoted); /* may be NULL */
};

struct key {
    const char *name;
    const struct key_type *type;
    size_t offset;
    size_t size;
};

/* Into struct config and struct array_config. Each ends with a NULL name. */
extern const struct key daemon_keys[];
extern const struct key array_keys[];

/* Whatever the letter case, and with '-' for '_'. NULL if there is none. */
const struct key *key_find(const struct key *keys, const char *name);

/* The key that a misspelled name most likely means, or NULL if none is close. */
const struct key *key_nearest(const struct key *keys, const char *name);

int key_set(const struct key *key, void *section, const char *text, char cause[CONFIG_CAUSE_SIZE]);
