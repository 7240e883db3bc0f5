/* Timed writes to a simulated array, which holds no data. The device interface has none. */
#pragma once

#include "probes/sim/sim.h"

/* As the device's read_batch(). A write goes to every copy. A whole stripe needs no reads.
 * Else parity is updated chunk by chunk, from
 * the old data or from the rest of the row, whichever takes fewer reads. With write_cache_bytes, a
 * write ends as soon as the cache has room for it, and the drives go on after the batch. */
int sim_write_batch(struct sim *sim, struct device_read *writes, size_t count);

/* The same, where only the requests from first_write on are writes. */
int sim_mixed_batch(struct sim *sim, struct device_read *requests, size_t count,
                    size_t first_write);
