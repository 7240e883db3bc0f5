/* Each member's recent read times, and the sweeps that gather them. */
#pragma once

#include "probes/measure/latency.h"
#include "probes/util/stats.h"
#include "probes/watch/rig.h"

#define LATENCY_HISTORY 256

struct latencies {
    uint64_t count[MAX_SLOTS]; /* ever taken; the latest LATENCY_HISTORY are kept */
    float seconds[MAX_SLOTS][LATENCY_HISTORY];
};

/* Runs count sweeps into sweeps[], after one that is thrown away because a drive may have parked
 * its heads or spun down. Updates the rig's position, paces and disturbed. */
int latencies_measure(struct latencies *latencies, struct rig *rig, uint64_t slots,
                      struct sweep *sweeps, unsigned count);

/* Of the slot's latest reads, at most this many. */
struct summary latencies_summary(const struct latencies *latencies, unsigned slot, unsigned latest);
