/* Seeded pseudo-random numbers. Any value is a good seed: struct rng rng = {seed}. */
#pragma once

#include "probes/util/basics.h"

struct rng {
    uint64_t state;
};

uint64_t rng_next(struct rng *rng);

/* Uniform in [0, bound); 0 when bound is 0. */
uint64_t rng_below(struct rng *rng, uint64_t bound);

/* Uniform in [0, 1). */
double rng_unit(struct rng *rng);

/* Fills order with 0 to count - 1 in random order. */
void rng_order(struct rng *rng, unsigned *order, unsigned count);

/* A seed that differs from run to run. */
uint64_t rng_fresh_seed(void);
