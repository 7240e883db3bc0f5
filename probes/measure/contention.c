#include "probes/measure/contention.h"

#include <math.h>

/* Neither half is near the other's end, which on two slices of one drive is its neighbour. */
#define MIDDLE 0.47
#define SPREAD_STEP 0.05

static unsigned zones_of(const struct contention *contention)
{
    return MAX(contention->blockers[0].legs, 1);
}

static unsigned victim_reads(const struct contention *contention)
{
    return MAX(contention->victims[0].legs, 1);
}

/* Where victims get past, the drive may be at work of its own and then take whichever is nearer. A
 * read before the others ends that, and brings its head to them. */
static unsigned lead_reads(const struct sampler *sampler, const struct contention *contention)
{
    return contention->extra_blockers > 1 && sampler->calibration.medium == MEDIUM_DISK
               ? zones_of(contention)
               : 0;
}

static unsigned blockers_each(const struct sampler *sampler, const struct contention *contention)
{
    unsigned queues = zones_of(contention) * contention->blocker_count;
    unsigned wanted =
        contention->extra_blockers +
        calibration_blockers(&sampler->calibration, contention->blocking == BLOCK_SPREAD);
    /* With more zones the victim is nearer, and has less of a seek to be late by. */
    wanted += zones_of(contention) > 2 ? 2 : 0;
    /* A small read waits only for a piece of each. */
    if (contention->small_victims && sampler->calibration.medium == MEDIUM_FLASH)
        wanted *= 2;
    unsigned room = sampler_batch_limit(sampler) -
                    MAX(contention->victim_count, 2) * victim_reads(contention) -
                    lead_reads(sampler, contention);
    return MAX(MIN(wanted, room / queues), 2);
}

unsigned contention_room(const struct sampler *sampler, const struct contention *contention)
{
    unsigned each = blockers_each(sampler, contention), limit = sampler_batch_limit(sampler);
    unsigned used = MIN(each * zones_of(contention) * contention->blocker_count +
                            lead_reads(sampler, contention),
                        limit);
    unsigned room = (limit - used) / victim_reads(contention);
    /* Large reads also queue for the controller and its bus. */
    if (sampler->calibration.medium == MEDIUM_FLASH)
        room = MIN(room, each / 2);
    return MAX(room, 1);
}

static double blocker_position(const struct contention *contention, unsigned zone, unsigned index,
                               unsigned each)
{
    unsigned zones = zones_of(contention);
    double step =
        contention->blocking == BLOCK_SPREAD ? fmin(SPREAD_STEP, MIDDLE / zones / each) : 0;
    if (zones > 1)
        return (double)zone / (zones - 1) + (zone + 1 == zones ? -step : step) * index;
    return contention->blocking == BLOCK_AT_END ? 1 : MIDDLE - step * index;
}

static double victim_position(const struct contention *contention)
{
    if (zones_of(contention) > 1)
        return 0.5 / (zones_of(contention) - 1);
    return contention->blocking == BLOCK_AT_END ? MIDDLE / 2 : 1;
}

static void add_blockers(struct batch *batch, struct sampler *sampler,
                         const struct contention *contention)
{
    unsigned each = blockers_each(sampler, contention);
    for (unsigned zone = 0; zone < lead_reads(sampler, contention); zone++)
        batch_add(batch, sampler, contention->blockers,
                  blocker_position(contention, zone, 0, each));
    size_t first = batch->count;
    for (unsigned index = 0; index < each; index++)
        for (unsigned i = 0; i < contention->blocker_count; i++)
            for (unsigned zone = 0; zone < zones_of(contention); zone++)
                batch_add(batch, sampler, &contention->blockers[i],
                          blocker_position(contention, zone, index, each));
    batch->reads[first].follows = first > 0;
}

/* Without what the reads before it have added on the way to any drive. */
static double victim_seconds(const struct batch *batch, const struct sampler *sampler, size_t index)
{
    const struct calibration *calibration = &sampler->calibration;
    double seconds = batch_seconds(batch, sampler, index);
    double backlog =
        (double)index * calibration->dispatch_seconds - ns_to_seconds(batch->reads[index].delay_ns);
    return fmax(seconds - fmax(backlog, 0), fmin(seconds, calibration->unqueued_seconds / 2));
}

void contention_measure(struct sampler *sampler, const struct contention *contention, bool blocked,
                        double *seconds, struct batch *batch)
{
    batch->count = 0;
    if (blocked)
        add_blockers(batch, sampler, contention);
    size_t blockers = batch->count, idle = 0;
    for (unsigned i = 0; i < contention->victim_count * victim_reads(contention); i++) {
        struct device_read *read =
            batch_add(batch, sampler, &contention->victims[i / victim_reads(contention)],
                      victim_position(contention));
        read->delay_ns = seconds_to_ns(calibration_victim_delay(&sampler->calibration));
        if (contention->small_victims && sampler->calibration.medium == MEDIUM_FLASH) {
            read->bytes = sampler->prober->device->sector_bytes;
            /* Else it is through before the first blocker has reached the link. */
            read->delay_ns = seconds_to_ns(sampler->calibration.unqueued_seconds -
                                           sampler->calibration.transfer_seconds / 2);
        }
    }
    sampler_run(sampler, batch);

    for (size_t i = 0; i < blockers; i++)
        idle += batch_seconds(batch, sampler, i) == 0;
    bool spoiled = 4 * idle > blockers || batch_was_interrupted(batch, sampler);
    size_t next = blockers;
    for (unsigned i = 0; i < contention->victim_count; i++) {
        double first = INFINITY, last = 0;
        for (unsigned leg = 0; leg < victim_reads(contention); leg++, next++) {
            first = fmin(first, victim_seconds(batch, sampler, next));
            last = fmax(last, victim_seconds(batch, sampler, next));
        }
        /* A mirror may send all of them to one leg, where they wait for each other. */
        last -= (victim_reads(contention) - 1) * 2 * sampler->calibration.queued_seconds;
        seconds[i] = !spoiled && first > 0 ? fmax(first, last) : 0;
    }
}
