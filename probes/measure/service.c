#include "probes/measure/service.h"

#include <math.h>

/* Takes as long as a seek from a random place. */
#define SEEK_DISTANCE 0.3
#define TOLERATED_REQUESTS 3
/* A controller that takes the nearer leg leaves out one that another volume's traffic keeps far
 * away, until the other has several reads pending. On flash so many steps go first, all at once. */
#define OVERFLOWING_STEPS 3

static double position_of(const struct aim *aim, enum service_shape shape, double position,
                          unsigned leg, unsigned step)
{
    double legs = aim->legs;
    if (shape == SERVICE_PAIRED)
        return position;
    if (shape != SERVICE_SEEKS)
        return legs > 1 ? (leg + 0.5 + (position - 0.5) * SEEK_DISTANCE) / legs : position;
    if (legs == 1)
        return position * (1 - SEEK_DISTANCE) + (step % 2 ? SEEK_DISTANCE : 0);
    /* Each leg starts at the end of its own, and stays nearer to it than to another's. */
    double inwards = step % 2 ? SEEK_DISTANCE / (legs - 1) : 0;
    return leg / (legs - 1) + (leg + 1 == legs ? -inwards : inwards);
}

static uint64_t foreign_requests(const struct sampler *sampler)
{
    return sampler->prober->foreign_completed + sampler->prober->foreign_in_flight;
}

static bool is_disturbed(const struct sampler *sampler, const struct batch *batch,
                         enum service_shape shape)
{
    if (sampler->calibration.medium == MEDIUM_FLASH)
        return 4 * sampler->prober->foreign_bytes > batch->count * batch->reads[0].bytes;
    return foreign_requests(sampler) > (shape == SERVICE_TURNS ? TOLERATED_REQUESTS : 0);
}

/* Each request of another's delays one read, by a seek there and back. */
static void drop_delayed(const struct sampler *sampler, struct service_times *times)
{
    uint64_t left = foreign_requests(sampler);
    stats_sort(times->seconds, left ? times->count : 0);
    while (left-- && times->count &&
           times->seconds[times->count - 1] > sampler->calibration.unqueued_seconds)
        times->count--;
}

static void note_steps(struct calibration *calibration, const struct service_times *times)
{
    for (size_t i = 1; i < times->count; i++)
        recent_add(&calibration->steps, fabs(times->seconds[i] - times->seconds[i - 1]));
}

void service_measure(struct sampler *sampler, const struct aim *aim, enum service_shape shape,
                     unsigned times, double position, struct service *service)
{
    struct batch batch = {0};
    bool disk = sampler->calibration.medium == MEDIUM_DISK;
    unsigned lead = !disk && aim->legs > 1 ? OVERFLOWING_STEPS : 1;
    unsigned steps = MIN(times + lead, sampler_batch_limit(sampler) / aim->legs);
    /* On flash each leg should as often get the first read of a step, by its place or by its turn.
     */
    unsigned first = disk ? 0 : (unsigned)sampler_random_below(sampler, aim->legs);
    for (unsigned i = 0; i < first; i++)
        sampler_time_lone(sampler, aim);
    for (unsigned step = 0; step < steps; step++)
        for (unsigned leg = 0; leg < aim->legs; leg++)
            batch_add(&batch, sampler, aim,
                      position_of(aim, shape, position, (first + leg) % aim->legs, step))
                ->follows = leg == 0 && step >= lead;
    sampler_run(sampler, &batch);

    *service = (struct service){.legs = aim->legs,
                                .alone = !prober_disturbed(sampler->prober),
                                .disturbed = is_disturbed(sampler, &batch, shape)};
    for (unsigned leg = 0; leg < aim->legs; leg++) {
        struct service_times *own = &service->leg[leg];
        /* After a read that did not move the head, the next makes another seek than it should. */
        for (size_t i = leg + lead * aim->legs; i < batch.count; i += aim->legs)
            if (batch_seconds(&batch, sampler, i) > 0 &&
                (shape != SERVICE_SEEKS || batch_seconds(&batch, sampler, i - aim->legs) > 0))
                own->seconds[own->count++] = batch_seconds(&batch, sampler, i);
        if (disk && service->alone && !aim->headless && shape != SERVICE_PAIRED)
            note_steps(&sampler->calibration, own);
        if (disk && shape == SERVICE_TURNS)
            drop_delayed(sampler, own);
    }
}
