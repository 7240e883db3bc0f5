/* Turns a request to the array into member commands, as md does, around dead members. */
#pragma once

#include "probes/sim/members.h"
#include "probes/sim/sim.h"

struct sim_router {
    struct sim_members *members;
    struct geometry geometry;
    enum mirror_policy policy;
    unsigned turn;
    uint64_t dead;
    uint64_t rebuilt_bytes[MAX_SLOTS]; /* of a dead member, what a spare holds already */

    struct zones zones; /* in use if it has any */

    struct suspected_layout custom;          /* likewise */
    uint16_t custom_row[MAX_PATTERN_CHUNKS]; /* of each chunk, within the pattern */
    unsigned custom_rows;
};

/* Adds the members too. -EINVAL for an array that cannot be built. */
int router_init(struct sim_router *router, struct sim_members *members,
                const struct sim_config *config);

/* Size of the whole array. */
uint64_t router_array_bytes(const struct sim_router *router);

/* The offset counts from the start of the device. Sets the job's error where data is lost. */
void router_add(struct sim_router *router, struct sim_job *job, uint64_t offset_bytes,
                uint64_t bytes, bool write);

/* The copy that a read goes to; NULL if all are dead. */
const struct place *router_pick_copy(struct sim_router *router, const struct mapping *mapping);
