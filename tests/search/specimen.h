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

/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): in the order of reading */
struct specimen {
    struct sim_config config; /* its drives come from the names below */
    const char *drive;        /* NULL: "7200" */
    enum fault fault;
    unsigned slot;
    unsigned host_slot;      /* FAULT_SHARED */
    double slowdown;         /* FAULT_SLOW */
    const char *other_drive; /* FAULT_OTHER_DRIVE */
    struct sim_load load;
    struct suspected_layout unlisted; /* of an array of LEVEL_UNKNOWN */
};

/* Any known layout on 1 to 32 disks, often with an odd chunk, a start offset, a fault or a load.
 * One in twenty has a layout that the search does not know. */
struct specimen specimen_random(uint64_t seed);

/* Errors as for sim_new(). */
int specimen_build(const struct specimen *specimen, struct sim **sim);

/* Whether the truth is among the candidates, with the right start within a chunk. A start of 0
 * must be found as 0, since it fixes the slot numbers. */
bool specimen_allows(const struct specimen *specimen, const struct estimate *estimate);

#define SPECIMEN_TEXT_SIZE 256
const char *specimen_text(const struct specimen *specimen, char text[SPECIMEN_TEXT_SIZE]);
