/* Simulated arrays with a known answer, for the search's tests and its benchmark. */
#pragma once

#include "probes/sim/sim.h"

enum fault {
    FAULT_NONE,
    FAULT_DEAD,
    FAULT_SHARED,
    FAULT_SLOW,
    FAULT_OTHER_DRIVE,
    FAULT_COUNT,
};

struct scenario {
    struct sim_config config; /* its drives come from the names below */
    const char *drive;        /* NULL: "7200" */
    enum fault fault;
    unsigned slot;
    unsigned host_slot;      /* FAULT_SHARED */
    double slowdown;         /* FAULT_SLOW */
    const char *other_drive; /* FAULT_OTHER_DRIVE */
    struct sim_load load;
};

/* Any known layout on 1 to 32 disks, often with an odd chunk, a start offset, a fault or a load. */
struct scenario scenario_random(uint64_t seed);

/* Errors as for sim_new(). */
int scenario_build(const struct scenario *scenario, struct sim **sim);

/* Whether the truth is among the candidates, with the right start within a chunk. A start of 0
 * must be found as 0, since it fixes the slot numbers. */
bool scenario_allows(const struct scenario *scenario, const struct estimate *estimate);

#define SCENARIO_TEXT_SIZE 256
const char *scenario_text(const struct scenario *scenario, char text[SCENARIO_TEXT_SIZE]);
