/* What a healthy array goes through: bursts of load, streams, a neighbour's traffic, passing
 * slowdowns of one drive, and a slow drift of all of them. */
#pragma once

#include "tests/watch/scenario.h"

struct weather {
    struct scenario *scenario;
    struct rng rng;
    uint64_t load_changes_ns, slowdown_changes_ns;
    bool loaded, slowed;

    uint64_t slow_slots, excused_until_ns; /* of the latest slowdown that was a long one */

    bool is_wrong;
    unsigned false_findings; /* each is named on stderr */
    unsigned slowdowns, long_slowdowns, slowdown_findings;
    uint64_t calm_ns, blind_ns; /* time without load, and the part of it with the status unknown */
};

/* The weather changes in the middle of rounds too. It must stay in place while the scenario runs.
 */
void weather_start(struct weather *weather, struct scenario *scenario, uint64_t seed);

/* Runs rounds for this long. A drive that has been slow for minutes may be reported, though it
 * recovers. Any other finding is false, and so is that one if it stays. */
void weather_endure(struct weather *weather, uint64_t duration_ns);
