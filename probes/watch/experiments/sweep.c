#include "probes/watch/experiments/sweep.h"

#include <math.h>

#include "probes/infer/bursts.h"
#include "probes/watch/experiments/burst.h"
#include "probes/watch/experiments/legs.h"

#define SEEKLESS_READS 4

enum service_shape sweep_shape(const struct runner *runner, bool seeks)
{
    if (!runner_is_on_disks(runner))
        return SERVICE_TURNS;
    /* A burst hides part of a difference in the spindles, so it is taken only where needed. */
    if (!conditions_are_quiet(&runner->conditions))
        return runner->conditions.is_light ? SERVICE_TURNS : SERVICE_BURST;
    /* Legs are timed in different zones, where as many bytes are not as many tracks. */
    return seeks && model_aim(runner->model, 0)->legs == 1 ? SERVICE_SEEKS : SERVICE_TURNS;
}

static void measure(struct runner *runner, unsigned column, enum service_shape shape,
                    unsigned times, double position, struct service *service)
{
    struct sampler *sampler = &runner->sampler;
    const struct aim *aim = model_aim(runner->model, column);
    struct legs_times ends;
    if (shape != SERVICE_BURST || aim->headless) {
        service_measure(sampler, aim, aim->headless ? SERVICE_TURNS : shape, times, position,
                        service);
        if (aim->legs > 1 && runner_is_on_disks(runner))
            service->disturbed |= speed_chain_is_disturbed(&sampler->calibration, service);
        else if (aim->legs > 1)
            speed_discount_one_link(&sampler->calibration, service);
        return;
    }
    burst_on_each_leg(sampler, aim, position, times + 1, &ends);
    *service = (struct service){.legs = aim->legs, .alone = !prober_disturbed(sampler->prober)};
    for (unsigned leg = 0; leg < aim->legs; leg++)
        bursts_gaps(&sampler->calibration, &ends, leg, &service->leg[leg]);
    if (aim->legs == 2)
        legs_note_burst(runner, column, &ends);
}

/* Whether a read that takes far longer than the others can be laid to its drive. */
static bool shows_retries(const struct runner *runner, unsigned column, enum service_shape shape,
                          const struct service *service)
{
    const struct conditions *conditions = &runner->conditions;
    int target = model_aim(runner->model, column)->target;
    bool counted =
        (target == TARGET_ARRAY ? &conditions->meter : &conditions->member_meters[target])->moves;
    bool has_control = runner->model->columns.count > 1;
    /* Others' requests seldom get between the reads of a burst, unless as a stream, which also
     * keeps legs from working side by side. Flash serves a few beside ours without delay, but there
     * a pause of the host looks like a retry. */
    if (shape == SERVICE_BURST)
        return !conditions_stream(conditions) && runner->failures[YIELD_LEGS] < 0.5 &&
               (counted || has_control);
    return runner_is_on_disks(runner) ? service->alone && (counted || has_control) : has_control;
}

static void time_column(struct runner *runner, unsigned column, unsigned times, double position,
                        struct sweep *sweep)
{
    const struct calibration *calibration = &runner->sampler.calibration;
    struct service service;
    double seconds = INFINITY;
    measure(runner, column, sweep->shape, times, position, &service);
    for (unsigned leg = 0; leg < service.legs; leg++)
        seconds = fmin(seconds, speed_typical(calibration, sweep->shape, &service.leg[leg]));
    runner_note_yield(runner, YIELD_SERVICE, !service.disturbed && seconds > 0);
    if (service.disturbed) {
        conditions_note_traffic(&runner->conditions, &runner->sampler);
        return;
    }
    sweep->seconds[column] = seconds;
    sweep->reads[column] = (unsigned)service.leg->count;
    sweep->unevenness[column] = speed_unevenness(sweep->shape, &service);
    if (shows_retries(runner, column, sweep->shape, &service))
        sweep->retries[column] = speed_retries(calibration, sweep->shape, &service);
}

void sweep_run(struct runner *runner, uint64_t columns, enum service_shape shape, unsigned times,
               struct sweep *sweep)
{
    unsigned order[MAX_SLOTS], count = slots_count(columns);
    double position = sampler_random(&runner->sampler);
    *sweep = (struct sweep){.shape = shape};
    rng_order(&runner->sampler.prober->rng, order, count);
    for (unsigned i = 0; i < count; i++)
        time_column(runner, slots_nth(columns, order[i]), times, position, sweep);
}

double sweep_scale(const struct runner *runner, const struct sweep *sweep)
{
    double norm = speed_norm(sweep->seconds, model_blockable(runner->model));
    return sweep->shape != SERVICE_SEEKS && runner_is_on_disks(runner) && norm > 0
               ? runner->sampler.calibration.unqueued_seconds / norm
               : 1;
}

bool sweep_meets_traffic(struct sampler *sampler, const struct aim *aim)
{
    struct service service;
    service_measure(sampler, aim, SERVICE_TURNS, SEEKLESS_READS, sampler_random(sampler), &service);
    return !service.leg->count || stats_quantile(service.leg->seconds, service.leg->count, 1) >=
                                      calibration_seekless_limit(&sampler->calibration);
}
