#include "probes/watch/experiments/burst.h"

#include <math.h>
#include <stdlib.h>

/* Of the part of the platters that each leg gets. */
#define PLACE_PLAY 0.3
#define END_DISTANCE 0.09
#define END_READS 7
/* A controller that takes the nearer leg follows a read for less than half of the way to the other
 * leg, so a few such steps bring both legs to one end. */
#define STEERING_STEP 0.55

static int earlier_first(const void *left, const void *right)
{
    const struct legs_end *a = left, *b = right;
    return (a->seconds > b->seconds) - (a->seconds < b->seconds);
}

/* On a mirror, one read for each leg goes first. It brings the head, and takes the drive off any
 * work of its own, so that the legs start together. */
static void run(struct sampler *sampler, const struct aim *aim, struct batch *batch,
                const double *positions, unsigned reads_each, struct legs_times *times)
{
    unsigned places = aim->legs;
    size_t lead = batch->count, first = lead + (places > 1 ? places : 0);
    size_t room = sampler_batch_limit(sampler) - first;
    size_t count = first + MIN(reads_each, room / places) * places;
    while (batch->count < count)
        batch_add(batch, sampler, aim, positions[(batch->count - lead) % places]);
    batch->reads[lead].follows = lead > 0;
    batch->reads[first].follows = first > 0;
    sampler_run(sampler, batch);

    *times = (struct legs_times){.places = places};
    for (size_t i = first; i < count; i++)
        if (batch_seconds(batch, sampler, i) > 0)
            times->ends[times->count++] = (struct legs_end){ns_to_seconds(batch->reads[i].end_ns),
                                                            (unsigned)(i - first) % places};
    qsort(times->ends, times->count, sizeof(*times->ends), earlier_first);
}

void burst_on_each_leg(struct sampler *sampler, const struct aim *aim, double position,
                       unsigned reads_each, struct legs_times *times)
{
    double positions[MAX_LEGS] = {position};
    for (unsigned leg = 0; leg < aim->legs && aim->legs > 1; leg++)
        positions[leg] = 1 - (leg + 0.5 + (position - 0.5) * PLACE_PLAY) / aim->legs;
    run(sampler, aim, &(struct batch){0}, positions, reads_each, times);
}

void burst_at_one_end(struct sampler *sampler, const struct aim *aim, bool inner,
                      struct legs_times *times)
{
    double positions[MAX_LEGS] = {inner, inner ? 1 - END_DISTANCE : END_DISTANCE};
    struct batch batch = {0};
    batch_add_nudge(&batch, sampler, aim, inner);
    for (unsigned step = 1; pow(STEERING_STEP, step) > 1.5 * END_DISTANCE; step++)
        batch_add_nudge(&batch, sampler, aim, fabs(inner - pow(STEERING_STEP, step)));
    run(sampler, aim, &batch, positions, END_READS, times);
}
