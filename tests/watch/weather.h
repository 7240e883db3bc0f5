/* What a healthy array goes through: bursts of load, brief slowdowns of one drive, and a slow drift
 * of all of them. None of it may cause a finding. */
#pragma once

#include "tests/watch/scenario.h"

struct weather {
    struct scenario *scenario;
    struct rng rng;
    uint64_t load_changes_ns, slowdown_changes_ns;
    bool loaded, slowed;
};

/* The weather changes in the middle of rounds too. It must stay in place while the scenario runs.
 */
void weather_start(struct weather *weather, struct scenario *scenario, uint64_t seed);

/* Runs rounds for this long. Returns how many findings opened, and names each on stderr. */
unsigned weather_endure(struct weather *weather, uint64_t duration_ns);
