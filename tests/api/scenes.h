/* The made-up arrays and events that the fixture serves. */
#pragma once

#include "api/server.h"

struct scene {
    size_t array_count;
    struct snapshot arrays[100];
    struct array_history histories[100]; /* beside the arrays */
    size_t row_count;
    struct member_history rows[32];
    struct removed_history removed;
    size_t event_count;
    struct event events[200];
    struct daemon_status daemon;
    struct ignored ignored; /* unless its name is NULL */
    const char *refusal;    /* of every change, unless NULL */
};

/* Fills in a zeroed scene: "empty", "healthy", "mixed", "busy", "incident", "odd" or "large". False
 * for other names. */
bool scene_build(const char *name, struct scene *scene);
