#include "daemon/array/paced_sim.h"

static int read_batch(struct device *device, struct device_read *reads, size_t count)
{
    struct paced_sim *paced = (struct paced_sim *)device;
    struct device *inner = sim_device(paced->sim);
    inner->clock->sleep_until(inner->clock, clock_now_ns(device->clock) - paced->lead_ns);
    int error = inner->ops->read_batch(inner, reads, count);
    if (error < 0)
        return error;
    return device->clock->sleep_until(device->clock, clock_now_ns(inner->clock) + paced->lead_ns);
}

static int count_traffic(struct device *device, int target, struct device_traffic *traffic)
{
    struct device *inner = sim_device(((struct paced_sim *)device)->sim);
    return inner->ops->traffic(inner, target, traffic);
}

int paced_sim_init(struct paced_sim *paced, const struct sim_config *config, struct clock *clock)
{
    static const struct device_ops ops = {.read_batch = read_batch, .traffic = count_traffic};
    int error = sim_new(config, &paced->sim);
    if (error < 0)
        return error;
    const struct device *inner = sim_device(paced->sim);
    paced->device = *inner;
    paced->device.ops = &ops;
    paced->device.clock = clock;
    paced->lead_ns = clock_now_ns(clock) - clock_now_ns(inner->clock);
    return 0;
}
