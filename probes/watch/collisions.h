/* The tests of which columns share drives. Each takes a set of columns as its victims. */
#pragma once

#include "probes/measure/contention.h"
#include "probes/watch/belief.h"

/* Blocks one column once, and returns the victims that waited. *answered gets those that told
 * anything. The blocker may be its own victim. */
uint64_t collisions_look(struct watch *watch, enum blocking blocking, unsigned blocker,
                         uint64_t victims, uint64_t *answered);

/* Whether most of a few of the victims, drawn anew each time, wait longer behind the blocker than
 * they do alone. It goes on from the evidence so far. */
enum verdict collisions_test_together(struct watch *watch, enum blocking blocking, unsigned blocker,
                                      uint64_t victims, struct evidence *evidence,
                                      struct error_rates rates);

/* Whether each of the blockers in turn holds up its own reads, and not the others'. The first shows
 * that the batch works, so that a noisy host or a wrong geometry cannot pass. */
enum verdict collisions_test_apart(struct watch *watch, enum blocking blocking, uint64_t blockers,
                                   uint64_t others, struct error_rates rates);
