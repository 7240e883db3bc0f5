/* The made-up arrays and events that the fixture serves. */
#pragma once

#include "api/server.h"

struct scene {
    size_t array_count;
    struct snapshot arrays[100];
    size_t event_count;
    struct event events[4];
    bool endless; /* the events repeat for ever */
    struct daemon_status daemon;
    const char *refusal; /* of every change, unless NULL */
};

/* Fills in a zeroed scene: "empty", "healthy", "mixed", "odd" or "large". False for other names. */
bool scene_build(const char *name, struct scene *scene);
