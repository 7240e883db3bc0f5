#include "probes/measure/legs.h"

#include <math.h>

#define READS_PER_PLACE 4
/* Without a seek to help, the turns of the platter need more reads to even out. */
#define READS_PER_CLOSE_PLACE 6
#define CLOSE_DISTANCE 0.07
/* A controller that takes the nearer leg follows a read for less than half of the way to the other
 * leg, so a few such steps bring both legs to one end. */
#define STEERING_STEP 0.55

static double position_in(enum legs_window window, double from_end)
{
    return window == WINDOW_INNER ? 1 - from_end : from_end;
}

static void steer(struct batch *batch, struct sampler *sampler, const struct aim *aim,
                  enum legs_window window)
{
    batch_add_nudge(batch, sampler, aim, position_in(window, 0));
    for (unsigned step = 1; pow(STEERING_STEP, step) > CLOSE_DISTANCE; step++)
        batch_add_nudge(batch, sampler, aim, position_in(window, pow(STEERING_STEP, step)));
}

size_t legs_gaps(const struct batch *batch, const struct sampler *sampler, size_t first,
                 size_t step, double *gaps)
{
    double ends[MAX_BATCH_READS];
    size_t reads = 0, count = 0;
    for (size_t i = first; i < batch->count; i += step)
        if (batch_seconds(batch, sampler, i) > 0)
            ends[reads++] = ns_to_seconds(batch->reads[i].end_ns);
    stats_sort(ends, reads);

    /* Ends that came together share the time since the ones before. */
    for (size_t from = 0, to = 1; to <= reads; to++) {
        if (to < reads && calibration_is_instant(&sampler->calibration, ends[to] - ends[to - 1]))
            continue;
        for (size_t i = from; i < to && from > 0; i++)
            gaps[count++] = (ends[to - 1] - ends[from - 1]) / (double)(to - from);
        from = to;
    }
    return count;
}

static void insert(struct legs_times *times, struct legs_end end)
{
    size_t at = times->count++;
    for (; at > 0 && times->ends[at - 1].seconds > end.seconds; at--)
        times->ends[at] = times->ends[at - 1];
    times->ends[at] = end;
}

static void read_each_twice(struct sampler *sampler, const struct aim *aim, struct batch *batch)
{
    for (unsigned i = 0; i < 2 * aim->legs; i++)
        batch_add(batch, sampler, aim, (double)(i % aim->legs) / (aim->legs - 1))->follows =
            i == aim->legs;
    sampler_run(sampler, batch);
}

void legs_time_return(struct sampler *sampler, const struct aim *aim, double seconds[MAX_LEGS])
{
    struct batch batch = {0};
    read_each_twice(sampler, aim, &batch);
    for (unsigned place = 0; place < aim->legs; place++)
        seconds[place] = batch_seconds(&batch, sampler, aim->legs + place);
}

double legs_one_each_seconds(const struct batch *batch, const struct sampler *sampler)
{
    size_t legs = batch->count / 2;
    double longest = 0;
    for (size_t i = legs; i < batch->count; i++)
        longest = fmax(longest, batch_seconds(batch, sampler, i) ?: INFINITY);
    /* An answer from the drive's cache that is held back looks like a quick read. */
    double apart = fabs(batch_seconds(batch, sampler, batch->count - 1) -
                        batch_seconds(batch, sampler, batch->count - 2));
    if (sampler->calibration.holds && calibration_is_instant(&sampler->calibration, 2 * apart))
        return INFINITY;
    /* A single head would now be at the place that ended last, however slow or busy it is. */
    double lead = ns_to_seconds(batch->reads[1].end_ns) - ns_to_seconds(batch->reads[0].end_ns);
    if (legs == 2 && fabs(lead) > sampler->calibration.queued_seconds &&
        batch_seconds(batch, sampler, lead > 0) > 0)
        return batch_seconds(batch, sampler, lead > 0 ? 2 : 3) ?: INFINITY;
    return longest;
}

double legs_time_one_each(struct sampler *sampler, const struct aim *aim)
{
    struct batch batch = {0};
    read_each_twice(sampler, aim, &batch);
    return legs_one_each_seconds(&batch, sampler);
}

static double distance_of(bool whole, unsigned places)
{
    return whole ? 1.0 / (places - 1) : CLOSE_DISTANCE;
}

void legs_times_of(const struct batch *batch, struct sampler *sampler, size_t first,
                   unsigned places, struct legs_times *times)
{
    bool whole = first == 0, disk = sampler->calibration.medium == MEDIUM_DISK;
    *times = (struct legs_times){.places = places, .distance = distance_of(whole, places)};
    times->queued = sampler->prober->foreign_in_flight > 0;
    if (batch_was_interrupted(batch, sampler))
        return;

    for (size_t i = first; i < batch->count; i++) {
        if (batch_seconds(batch, sampler, i) == 0) {
            times->count = 0;
            return;
        }
        uint64_t end_ns = batch->reads[i].end_ns - batch->reads[first].start_ns;
        insert(times, (struct legs_end){ns_to_seconds(end_ns), (unsigned)(i - first) % places});
    }
    for (const struct legs_end *end = times->ends + 1; end < times->ends + times->count && disk;
         end++)
        times->held |=
            end->place == end[-1].place &&
            calibration_is_instant(&sampler->calibration, 2 * (end->seconds - end[-1].seconds));
    sampler->calibration.holds |= times->held;
    /* Between ends that were held back, and on a drive that keeps to the order given, lie seeks. */
    for (unsigned place = 0; place < places && whole && disk && !times->held; place++) {
        double gaps[MAX_BATCH_READS];
        double mean =
            stats_capped_mean(gaps, legs_gaps(batch, sampler, first + place, places, gaps));
        if (mean > 0 && mean < sampler->calibration.unqueued_seconds)
            calibration_add_gap(&sampler->calibration, mean);
    }
}

void legs_measure(struct sampler *sampler, const struct aim *aim, enum legs_window window,
                  struct legs_times *times)
{
    bool whole = window == WINDOW_WHOLE, disk = sampler->calibration.medium == MEDIUM_DISK;
    struct batch batch = {0};
    double distance = distance_of(whole, aim->legs);
    if (!whole)
        steer(&batch, sampler, aim, window);
    size_t first = batch.count;
    unsigned each = whole && disk && aim->legs != 3 ? READS_PER_PLACE : READS_PER_CLOSE_PLACE;
    for (unsigned i = 0; i < each * aim->legs; i++)
        batch_add(&batch, sampler, aim, position_in(window, i % aim->legs * distance));
    batch.reads[first].follows = true;
    sampler_run(sampler, &batch);
    legs_times_of(&batch, sampler, first, aim->legs, times);
}
