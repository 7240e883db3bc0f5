#include "probes/watch/traffic.h"

#include <math.h>

/* Requests in flight per member. At 1 the signal is fair, and at 4 it is gone. */
#define SATURATED_DEPTH 2.5
#define LOOKS 3
#define BETWEEN_LOOKS_NS (100 * NS_PER_MS)
/* Fewer requests a second seldom meet a batch, and that batch is left out. */
#define QUIET_RATE 0.5
#define QUIET_SCATTER 2.4
#define RATE_SECONDS 5.0
#define LONE_READS 16
#define SEEKLESS_READS 4

/* Without counters, only a wide scatter of lone reads shows other traffic. On a mirror not even
 * that does, since they go to the idle leg. */
static bool is_busy(const struct watch *watch, const struct workload *workload)
{
    const struct calibration *calibration = &watch->sampler.calibration;
    return workload->known
               ? (double)workload->others.completed > QUIET_RATE * workload->seconds
               : (watch->checked && belief_aim(watch, 0)->legs > 1) ||
                     calibration->late_seconds > QUIET_SCATTER * calibration->unqueued_seconds;
}

void traffic_look(struct watch *watch)
{
    struct prober *prober = watch->sampler.prober;
    watch->looked_ns = sampler_now_ns(&watch->sampler);
    bool used = false, busy = false, members = false;
    for (unsigned column = 0; column < watch->columns.count; column++) {
        int target = belief_aim(watch, column)->target;
        if (target == TARGET_ARRAY)
            continue;
        struct member_track *track = &watch->members[target];
        track->workload = meter_read(&track->meter, prober, target);
        double seconds = fmax(track->workload.seconds, RATE_SECONDS);
        track->requests_per_second += ((double)track->workload.others.completed -
                                       track->requests_per_second * track->workload.seconds) /
                                      seconds;
        used |= !workload_is_idle(&track->workload);
        busy |= is_busy(watch, &track->workload);
        members = true;
    }
    if (!watch->facts.group) {
        struct workload workload = meter_read(&watch->meter, prober, TARGET_ARRAY);
        belief_note_requests(watch, workload.others.completed, workload.others.bytes);
        /* Where the array's counters tell nothing, its members' may. */
        if (workload.known || !members) {
            used = !workload_is_idle(&workload);
            busy |= is_busy(watch, &workload);
        }
    }
    if (used)
        idleness_note_use(&watch->idleness, sampler_now_ns(&watch->sampler));
    if (busy)
        belief_note_traffic(watch);
    watch->sampler.calibration.quiet = watch->meter.moves && belief_is_quiet(watch);
}

static unsigned in_flight(struct device *device, int target)
{
    struct device_traffic traffic;
    return device->ops->traffic(device, target, &traffic) == 0 ? traffic.in_flight : 0;
}

/* So few reads now and then miss the worst of a load, so it has gone only if every look says so. */
static bool lone_reads_drown(struct watch *watch)
{
    for (unsigned i = 0; i < LOOKS && !watch->sampler.error; i++) {
        sampler_renew(&watch->sampler, watch->columns.aims, belief_colliders(watch));
        if (calibration_obstacle(&watch->sampler.calibration) == OBSTACLE_SATURATED)
            return !watch->sampler.error;
    }
    return false;
}

bool traffic_saturates(struct watch *watch)
{
    struct device *device = watch->sampler.prober->device;
    const struct estimate *estimate = &watch->working.geometry;
    unsigned disks = watch->facts.group ? watch->columns.count
                     : estimate->count  ? estimate->candidates[0].disks
                                        : MAX_SLOTS;
    /* Traffic that no counter shows, as from another host, shows in the lone reads. */
    if (watch->drowned_rounds && !watch->meter.moves && !belief_sees_members(watch))
        return lone_reads_drown(watch);
    for (unsigned i = 0; i < LOOKS && !watch->sampler.error; i++) {
        unsigned requests = watch->facts.group ? 0 : in_flight(device, TARGET_ARRAY);
        for (unsigned column = 0; column < disks && watch->facts.group; column++)
            requests += in_flight(device, belief_aim(watch, column)->target);
        if (requests <= SATURATED_DEPTH * disks)
            return false;
        watch->sampler.error = clock_sleep(device->clock, BETWEEN_LOOKS_NS);
    }
    return true;
}

bool traffic_may_use(struct sampler *sampler, const struct aim *aim)
{
    struct service service;
    service_measure(sampler, aim, SERVICE_TURNS, SEEKLESS_READS, sampler_random(sampler), &service);
    return !service.leg->count || stats_quantile(service.leg->seconds, service.leg->count, 1) >=
                                      calibration_seekless_limit(&sampler->calibration);
}

/* A lone read goes to an idle leg if there is one, so on the other mirrors it tells. */
bool traffic_swamps_peers(struct watch *watch, unsigned column)
{
    uint64_t peers =
        belief_colliders(watch) & ~columns_with(&watch->columns, belief_aim(watch, column)->slots);
    unsigned late = 0;
    if (!peers || watch->sampler.calibration.medium != MEDIUM_DISK ||
        (watch->meter.moves && !belief_is_quiet(watch)))
        return false;
    for (unsigned i = 0; i < LONE_READS; i++) {
        const struct aim *aim = belief_aim(watch, slots_nth(peers, i));
        double usual = watch->working.members[slots_first(aim->slots)].seconds
                           ?: watch->sampler.calibration.unqueued_seconds;
        late += sampler_time_lone(&watch->sampler, aim) > 2 * usual;
    }
    return 4 * late > LONE_READS;
}
