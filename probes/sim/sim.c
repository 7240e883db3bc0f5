#include "probes/sim/sim.h"

#include <errno.h>
#include <stdlib.h>

#include "probes/sim/batch.h"

#define SIM_OF(pointer, field) CONTAINER_OF(pointer, struct sim, field)

static uint64_t now_ns(struct clock *clock)
{
    return SIM_OF(clock, clock)->members.now_ns;
}

static int sleep_until(struct clock *clock, uint64_t deadline_ns)
{
    struct sim *sim = SIM_OF(clock, clock);
    while (sim->dirty_bytes && traffic_step(&sim->traffic, deadline_ns)) {
    }
    if (sim->dirty_bytes)
        traffic_run_until(&sim->traffic, deadline_ns);
    else
        traffic_skip_until(&sim->traffic, deadline_ns);
    return 0;
}

static int read_batch(struct device *device, struct device_read *reads, size_t count)
{
    return batch_run(SIM_OF(device, device), reads, count, count);
}

static int count_traffic(struct device *device, int target, struct device_traffic *traffic)
{
    const struct sim *sim = SIM_OF(device, device);
    if (sim->config.no_counters)
        return -ENODATA;
    if (target == TARGET_ARRAY) {
        *traffic = sim->traffic.counters;
        traffic->completed += traffic->probe_reads = sim->completed;
        traffic->bytes += traffic->probe_bytes = sim->completed_bytes;
        traffic->in_flight =
            sim->traffic.load.cached || sim->traffic.load.unseen ? 0 : sim->traffic.in_flight;
        return 0;
    }
    if (!sim->config.members_visible || (unsigned)target >= sim->members.count)
        return -ENODATA;
    const struct sim_member *member = &sim->members.member[target];
    *traffic = member->counters;
    traffic->in_flight = member->pending;
    return 0;
}

static int build(struct sim *sim, const struct sim_config *config)
{
    static const struct device_ops ops = {.read_batch = read_batch, .traffic = count_traffic};
    members_init(&sim->members);
    sim->members.now_ns = NS_PER_S; /* callers may take 0 for "never" */
    sim->members.hold_completions = config->hold_completions;
    sim->members.empty_share = config->empty_share;
    sim->members.rng.state = config->seed + 1;
    int r = router_init(&sim->router, &sim->members, config);
    if (r < 0)
        return r;

    uint32_t sector_bytes = config->sector_bytes ? config->sector_bytes : SIM_SECTOR_BYTES;
    uint64_t room_bytes = router_array_bytes(&sim->router) - config->geometry.offset_bytes;
    uint64_t size_bytes = config->size_bytes ? config->size_bytes : room_bytes;
    if (size_bytes > room_bytes || size_bytes < sector_bytes || sector_bytes & (sector_bytes - 1))
        return -EINVAL;
    size_bytes -= size_bytes % sector_bytes;

    sim->config = *config;
    sim->config.custom = NULL;
    sim->rng = (struct rng){config->seed};
    sim->clock = (struct clock){.now_ns = now_ns, .sleep_until = sleep_until};
    sim->device = (struct device){
        .ops = &ops, .clock = &sim->clock, .size_bytes = size_bytes, .sector_bytes = sector_bytes};
    sim->written_bytes = config->written_share > 0 && config->written_share < 1
                             ? (uint64_t)(config->written_share * (double)size_bytes) + 1
                             : size_bytes;
    sim->traffic.router = &sim->router;
    sim->traffic.span_bytes = sim->written_bytes;
    /* Streams of their own, since a prober may well be given the same seed. */
    sim->traffic.rng.state = rng_next(&sim->rng);
    sim->rng.state = rng_next(&sim->rng);
    return 0;
}

int sim_new(const struct sim_config *config, struct sim **sim)
{
    struct sim *new = calloc(1, sizeof(*new));
    if (!new)
        return -ENOMEM;
    int r = build(new, config);
    if (r < 0) {
        sim_free(new);
        return r;
    }
    *sim = new;
    return 0;
}

void sim_free(struct sim *sim)
{
    if (sim)
        members_clear(&sim->members);
    free(sim);
}

struct device *sim_device(struct sim *sim)
{
    return &sim->device;
}

const struct geometry *sim_geometry(const struct sim *sim)
{
    return &sim->router.geometry;
}

static uint64_t with_slot(uint64_t set, unsigned slot, bool present)
{
    return present ? set | SLOT_BIT(slot) : set & ~SLOT_BIT(slot);
}

void sim_set_dead(struct sim *sim, unsigned slot, bool dead)
{
    sim->router.dead = with_slot(sim->router.dead, slot, dead);
    sim->router.rebuilt_bytes[slot] = 0;
    traffic_begin_sample(&sim->traffic);
}

void sim_set_rebuilt(struct sim *sim, unsigned slot, double share)
{
    sim_set_dead(sim, slot, true);
    sim->router.rebuilt_bytes[slot] =
        (uint64_t)(share * (double)sim->members.member[slot].size_bytes);
}

static struct sim_spindle *spindle_of(struct sim *sim, unsigned slot)
{
    return &sim->members.spindle[sim->members.member[slot].spindle];
}

void sim_set_retries(struct sim *sim, unsigned slot, double share)
{
    spindle_of(sim, slot)->retry_share = share;
    traffic_begin_sample(&sim->traffic);
}

void sim_set_scanning(struct sim *sim, unsigned slot, uint64_t step_ns)
{
    spindle_of(sim, slot)->scan_step_ns = step_ns;
}

void sim_set_failing(struct sim *sim, unsigned slot, bool failing)
{
    sim->members.failing = with_slot(sim->members.failing, slot, failing);
}

void sim_set_slowdown(struct sim *sim, unsigned slot, double factor)
{
    members_drive(&sim->members, slot)->slowdown = factor;
    traffic_begin_sample(&sim->traffic);
}

void sim_share_drive(struct sim *sim, unsigned slot, unsigned host_slot)
{
    struct sim_member *member = &sim->members.member[slot];
    struct sim_drive *drive = members_drive(&sim->members, host_slot);
    if (drive == members_drive(&sim->members, slot))
        return;
    member->spindle = sim->members.member[host_slot].spindle;
    member->start_bytes = drive->capacity_bytes;
    sim_drive_resize(drive, drive->capacity_bytes + member->size_bytes);
}

void sim_hang(struct sim *sim, unsigned slot, uint64_t duration_ns)
{
    members_hang(&sim->members, slot, duration_ns);
}

void sim_set_spin_down(struct sim *sim, uint64_t idle_ns, uint64_t spin_up_ns)
{
    sim->members.spin_down_ns = idle_ns;
    sim->members.spin_up_ns = spin_up_ns;
}

void sim_set_load(struct sim *sim, const struct sim_load *load)
{
    traffic_set(&sim->traffic, load);
}

void sim_set_load_cache(struct sim *sim, uint64_t bytes)
{
    sim->traffic.cache_bytes = bytes;
    traffic_begin_sample(&sim->traffic);
}

uint64_t sim_busy_ns(const struct sim *sim, unsigned slot)
{
    return sim->members.spindle[sim->members.member[slot].spindle].busy_ns;
}

unsigned sim_wake_ups(const struct sim *sim, unsigned slot)
{
    return sim->members.spindle[sim->members.member[slot].spindle].wake_ups;
}
