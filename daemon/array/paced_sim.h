/* A simulated array slowed to real time: a batch takes as long as the simulator says it did. */
#pragma once

#include "probes/sim/sim.h"

struct paced_sim {
    struct device device;
    struct sim *sim;  /* the caller frees it */
    uint64_t lead_ns; /* the real clock less the virtual one */
};

int paced_sim_init(struct paced_sim *paced, const struct sim_config *config, struct clock *clock);
