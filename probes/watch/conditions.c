#include "probes/watch/conditions.h"

#include <math.h>

/* Requests in flight per member. At 1 the signal is fair, and at 4 it is gone. */
#define SATURATED_DEPTH 2.5
#define LOOKS 3
#define BETWEEN_LOOKS_NS (100 * NS_PER_MS)
/* Fewer requests a second seldom meet a batch, and that batch is left out. */
#define QUIET_RATE 0.5
#define QUIET_SCATTER 2.4
/* A write cache holds what it has acknowledged for a few seconds. */
#define AFTER_TRAFFIC_NS (10 * NS_PER_S)
#define STREAM_BYTES (128 * KIB)
/* The kernel adds up times in whole milliseconds. */
#define ENOUGH_WRITES 20
#define RATE_SECONDS 5.0
/* The share of a drive's time up to which most reads in a row are left alone. */
#define LIGHT_LOAD 0.2

/* No counter shows another volume's traffic on the same drives, but a wide scatter of lone reads
 * does. On a mirror not even that, since they go to the idle leg. */
static bool is_busy(const struct array_model *model, const struct calibration *calibration,
                    const struct workload *workload)
{
    bool scatters = calibration->late_seconds > QUIET_SCATTER * calibration->unqueued_seconds;
    if (!workload->known)
        return scatters || (model->serial && model_aim(model, 0)->legs > 1);
    return (double)workload->others.completed > QUIET_RATE * workload->seconds ||
           (scatters && calibration->medium == MEDIUM_DISK && !model->facts.members_shown);
}

static void count_writes(struct workload *writing, const struct workload *latest)
{
    if (writing->known || !latest->known)
        *writing = (struct workload){0};
    if (!latest->known)
        return;
    writing->seconds += latest->seconds;
    writing->others.writes += latest->others.writes;
    writing->others.write_ns += latest->others.write_ns;
    writing->known = writing->others.writes >= ENOUGH_WRITES;
}

bool conditions_look(struct conditions *conditions, const struct array_model *model,
                     struct sampler *sampler)
{
    bool used = false, busy = false;
    conditions->is_light = model_sees_members(model);
    conditions->looked_ns = sampler_now_ns(sampler);
    for (unsigned column = 0; column < model->columns.count; column++) {
        int target = model_aim(model, column)->target;
        if (target == TARGET_ARRAY)
            continue;
        struct workload *workload = &conditions->members[target];
        *workload = meter_read(&conditions->member_meters[target], sampler->prober, target);
        double *rate = &conditions->requests_per_second[target];
        *rate += ((double)workload->others.completed - *rate * workload->seconds) /
                 fmax(workload->seconds, RATE_SECONDS);
        conditions->is_light &=
            workload->known && *rate * sampler->calibration.unqueued_seconds < LIGHT_LOAD;
        used |= !workload_is_idle(workload);
        busy |= is_busy(model, &sampler->calibration, workload);
    }
    if (!model->facts.group) {
        struct workload workload = meter_read(&conditions->meter, sampler->prober, TARGET_ARRAY);
        if (workload.others.completed)
            conditions->streaming =
                workload.others.bytes / workload.others.completed >= STREAM_BYTES;
        /* Where the array's counters tell nothing, its members' may. */
        if (workload.known || !model_sees_members(model)) {
            used = !workload_is_idle(&workload);
            busy |= is_busy(model, &sampler->calibration, &workload);
        }
        count_writes(&conditions->writing, &workload);
    }
    if (busy)
        conditions_note_traffic(conditions, sampler);
    sampler->calibration.quiet = conditions->meter.moves && conditions_are_quiet(conditions);
    return used;
}

void conditions_note_traffic(struct conditions *conditions, const struct sampler *sampler)
{
    conditions->busy_until_ns = sampler_now_ns(sampler) + AFTER_TRAFFIC_NS;
}

void conditions_follow_load(struct conditions *conditions, const struct array_model *model,
                            struct sampler *sampler)
{
    uint64_t slow = columns_with(&model->columns, faults_speed_slots(&model->faults));
    uint64_t columns = model_blockable(model) & ~slow ?: model_blockable(model) ?: columns_with(&model->columns, model->faults.lost);
    unsigned late = 0;
    for (unsigned i = 0; i < LOOKS && columns; i++) {
        unsigned column = slots_nth(columns, sampler->calibration.lone.count);
        late += sampler_time_lone(sampler, model_aim(model, column)) >
                sampler->calibration.late_seconds;
    }
    /* So few would take long to show that a load has come, or gone. */
    if (late == LOOKS || conditions->noisy_rounds ||
        conditions_are_quiet(conditions) != conditions->was_quiet)
        sampler_renew(sampler, model->columns.aims, columns);
    conditions->was_quiet = conditions_are_quiet(conditions);
    conditions->noisy_rounds =
        calibration_obstacle(&sampler->calibration) ? conditions->noisy_rounds + 1 : 0;
}

static unsigned in_flight(struct device *device, int target)
{
    struct device_traffic traffic;
    return device->ops->traffic(device, target, &traffic) == 0 ? traffic.in_flight : 0;
}

/* So few reads now and then miss the worst of a load, so it has gone only if every look says so. */
static bool lone_reads_scatter(const struct array_model *model, struct sampler *sampler)
{
    for (unsigned i = 0; i < LOOKS && !sampler->error; i++) {
        sampler_renew(sampler, model->columns.aims, model_blockable(model));
        if (calibration_obstacle(&sampler->calibration) == OBSTACLE_SATURATED)
            return !sampler->error;
    }
    return false;
}

static bool queues_are_deep(const struct array_model *model, struct sampler *sampler)
{
    struct device *device = sampler->prober->device;
    const struct estimate *estimate = &model->working.geometry;
    bool group = model->facts.group;
    unsigned disks = group             ? model->columns.count
                     : estimate->count ? estimate->candidates[0].disks
                                       : MAX_SLOTS;
    for (unsigned i = 0; i < LOOKS && !sampler->error; i++) {
        unsigned requests = group ? 0 : in_flight(device, TARGET_ARRAY);
        for (unsigned column = 0; column < disks && group; column++)
            requests += in_flight(device, model_aim(model, column)->target);
        if (requests <= SATURATED_DEPTH * disks)
            return false;
        sampler->error = clock_sleep(device->clock, BETWEEN_LOOKS_NS);
    }
    return true;
}

bool conditions_saturate(struct conditions *conditions, const struct array_model *model,
                         struct sampler *sampler)
{
    /* Traffic that no counter shows, as from another host, shows in the lone reads. */
    bool uncounted =
        conditions->noisy_rounds && !conditions->meter.moves && !model_sees_members(model);
    bool saturated = (uncounted ? lone_reads_scatter : queues_are_deep)(model, sampler);
    conditions->saturated_rounds = saturated ? conditions->saturated_rounds + 1 : 0;
    return saturated;
}
