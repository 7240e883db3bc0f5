#include "probes/sim/write.h"

#include "probes/sim/batch.h"

int sim_write_batch(struct sim *sim, struct device_read *writes, size_t count)
{
    return batch_run(sim, writes, count, 0);
}

int sim_mixed_batch(struct sim *sim, struct device_read *requests, size_t count, size_t first_write)
{
    return batch_run(sim, requests, count, first_write);
}
