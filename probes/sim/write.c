#include "probes/sim/write.h"

#include "probes/sim/batch.h"

int sim_write_batch(struct sim *sim, struct device_read *writes, size_t count)
{
    return batch_run(sim, writes, count, true);
}
