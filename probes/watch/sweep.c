#include "probes/watch/sweep.h"

#include <string.h>

#define LATENCY_SWEEPS 8
/* The share of a drive's time up to which most reads in a row are left alone. */
#define LIGHT_LOAD 0.2

enum service_shape sweep_shape(const struct watch *watch, bool seeks)
{
    const struct calibration *calibration = &watch->sampler.calibration;
    bool mirrors = false, light = true;
    FOR_EACH_SLOT (column, belief_comparable(watch)) {
        const struct aim *aim = belief_aim(watch, column);
        mirrors |= aim->legs > 1;
        light &= belief_is_direct(watch, column) && watch->members[aim->target].workload.known &&
                 watch->members[aim->target].requests_per_second * calibration->unqueued_seconds <
                     LIGHT_LOAD;
    }
    if (calibration->medium == MEDIUM_FLASH)
        return SERVICE_TURNS;
    if (!belief_is_quiet(watch))
        return light ? SERVICE_TURNS : SERVICE_BURST;
    /* Legs are timed in different zones, where as many bytes are not as many tracks. */
    return mirrors || !seeks ? SERVICE_TURNS : SERVICE_SEEKS;
}

static void time_column(struct watch *watch, unsigned column, unsigned times, double position,
                        struct sweep *sweep)
{
    struct sampler *sampler = &watch->sampler;
    struct column_track *track = &watch->column_tracks[column];
    struct service service;
    service_measure(sampler, belief_aim(watch, column), sweep->shape, times, position, &service);
    if (service.disturbed) {
        belief_note_traffic(watch);
        return;
    }
    /* Others' requests seldom get between the reads of a burst, unless as a stream or on a mirror.
     */
    bool counted = belief_is_direct(watch, column)
                       ? watch->members[belief_aim(watch, column)->target].meter.moves
                       : watch->meter.moves;
    bool has_control = watch->columns.count > 1;
    /* Flash serves a few small requests beside ours without delay. */
    bool flash = sampler->calibration.medium == MEDIUM_FLASH;
    if (sweep->shape == SERVICE_BURST
            ? !watch->streaming && (service.legs == 1 || (service.alone && counted && has_control))
            : (service.alone && counted) || ((service.alone || flash) && has_control))
        sweep->retries[slots_first(track->own_slots)] =
            speed_retries(&sampler->calibration, sweep->shape, &service);
    /* Others' reads deal the places out anew. */
    if (!belief_is_quiet(watch))
        memset(track->lean, 0, sizeof(track->lean));
    if (service.legs > 1)
        speed_rank_legs(&service, track->lean);
    const struct service_times *leg = service.leg;
    FOR_EACH_SLOT (slot, track->own_slots) {
        sweep->seconds[slot] = speed_typical(&sampler->calibration, sweep->shape, leg);
        sweep->reads[slot] = (unsigned)leg++->count;
    }
}

void sweep_run(struct watch *watch, uint64_t columns, enum service_shape shape, unsigned times,
               struct sweep *sweep)
{
    unsigned order[MAX_SLOTS], count = slots_count(columns);
    double position = sampler_random(&watch->sampler);
    *sweep = (struct sweep){.shape = shape};
    rng_order(&watch->sampler.prober->rng, order, count);
    for (unsigned i = 0; i < count; i++)
        time_column(watch, slots_nth(columns, order[i]), times, position, sweep);
}

double sweep_scale(const struct watch *watch, enum service_shape shape, double norm_seconds)
{
    const struct calibration *calibration = &watch->sampler.calibration;
    return shape == SERVICE_SEEKS || calibration->medium == MEDIUM_FLASH
               ? 1
               : calibration->unqueued_seconds / norm_seconds;
}

void sweep_note_latencies(struct watch *watch, const struct sweep *sweep)
{
    double seconds[MAX_SLOTS];
    size_t count = 0;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        if (sweep->seconds[slot] > 0 && !belief_aim(watch, belief_column_of(watch, slot))->headless)
            seconds[count++] = sweep->seconds[slot];
    double scale = count ? sweep_scale(watch, sweep->shape, stats_median(seconds, count)) : 1;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++) {
        double *kept = &watch->members[slot].latency_seconds, now = sweep->seconds[slot];
        if (now > 0) {
            now *= belief_aim(watch, belief_column_of(watch, slot))->headless ? 1 : scale;
            *kept = *kept > 0 ? *kept + (now - *kept) / LATENCY_SWEEPS : now;
        }
    }
}
