/* What sysfs says of an md array. */
#pragma once

#include "probes/topology/seating.h"

enum md_phase {
    MD_EMPTY, /* a node with no array behind it */
    MD_CONTAINER,
    MD_INACTIVE,
    MD_RUNNING,
};

enum md_phase md_phase(const struct host *host, const char *name);

/* What md is doing that would spoil timing, such as "a scrub is running"; else NULL. */
const char *md_activity(const struct host *host, const char *name);

void md_refresh(const struct host *host, const char *name, struct host_state *state);

/* Seats the members of a running array, and notes those that hold no slot. */
void md_seat_members(const struct host *host, const char *name, struct seating *seating,
                     struct host_state *state);
