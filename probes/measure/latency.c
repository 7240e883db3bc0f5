#include "probes/measure/latency.h"

#include <math.h>

#include "probes/layout/map.h"

/* Takes as long as a seek from a random place, so it matters little if others moved the head. */
#define FAR_STEP 0.3
#define FAR_WIDTH 0.02

/* On a member. More than a track, so that the angle is random. */
#define NEAR_STEP_BYTES (4 * MIB)

struct step {
    double position;
    double width;
};

static struct step next_step(struct prober *prober, const struct columns *columns,
                             enum stride stride, double from)
{
    if (stride == STRIDE_FAR) {
        bool up = from < FAR_STEP || (from + FAR_STEP < 1 && rng_below(&prober->rng, 2));
        double to = from + (up ? FAR_STEP : -FAR_STEP);
        return (struct step){position_near(prober, to, 2 * FAR_WIDTH), FAR_WIDTH};
    }
    const struct geometry *geometry = &columns->estimate.candidates[0];
    double bytes = fmax(NEAR_STEP_BYTES, 2 * (double)geometry->chunk_bytes) * geometry->disks;
    double length = fmin(bytes / (double)columns->span_bytes, 0.1);
    /* Downwards, since drives read ahead upwards. */
    return (struct step){from > 1.5 * length ? from - length : 1 - length, length / 2};
}

static void note(struct sweep *sweep, const struct prober *prober, unsigned slot,
                 const struct device_read *read, bool keep)
{
    if (prober_disturbed(prober))
        sweep->disturbed |= SLOT_BIT(slot);
    if (keep)
        sweep->timed |= SLOT_BIT(slot);
    sweep->seconds[slot] = fmax(device_read_seconds(read), 1e-6);
}

static int time_member(struct prober *prober, const struct columns *columns, unsigned slot,
                       struct step step, struct sweep *sweep)
{
    struct device_read read = columns_member_read(columns, prober, slot,
                                                  position_near(prober, step.position, step.width));
    int r = prober_run(prober, &read, 1);
    if (r < 0)
        return r;
    note(sweep, prober, slot, &read, true);
    if (prober->foreign_in_flight)
        sweep->queued |= SLOT_BIT(slot);
    return 0;
}

static int time_column(struct prober *prober, const struct columns *columns, uint64_t slots,
                       uint64_t wanted, struct step step, struct sweep *sweep)
{
    struct device_read reads[MAX_SLOTS];
    unsigned legs = slots_count(slots);
    for (unsigned leg = 0; leg < legs; leg++)
        reads[leg] =
            columns_read(columns, prober, slots, position_near(prober, step.position, step.width));
    int r = prober_run(prober, reads, legs);
    if (r < 0)
        return r;

    struct mapping mapping;
    mapping.copy[0].slot = slots_first(slots);
    if (legs > 1)
        map_locate(&columns->estimate.candidates[0], reads[0].offset_bytes, &mapping);
    unsigned longest = 0;
    for (unsigned leg = 1; leg < legs; leg++)
        if (device_read_seconds(&reads[leg]) > device_read_seconds(&reads[longest]))
            longest = leg;
    bool trusted = columns->estimate.source == SOURCE_KERNEL;
    for (unsigned leg = 0; leg < legs; leg++) {
        const struct device_read *read =
            &reads[sweep->pool_legs || prober_disturbed(prober) ? longest : leg];
        if (wanted & SLOT_BIT(mapping.copy[leg].slot))
            note(sweep, prober, mapping.copy[leg].slot, read,
                 trusted || device_read_seconds(read) > INSTANT_SECONDS);
    }
    return 0;
}

int latency_sweep(struct prober *prober, const struct columns *columns, uint64_t slots,
                  enum stride stride, struct sweep *sweep)
{
    struct step step = next_step(prober, columns, stride, sweep->position);
    sweep->position = step.position;
    sweep->timed = sweep->queued = sweep->disturbed = 0;

    unsigned order[MAX_SLOTS];
    rng_order(&prober->rng, order, columns->count);
    for (unsigned i = 0; i < columns->count; i++) {
        uint64_t column = columns->slots[order[i]];
        if (!(column & slots))
            continue;
        int r = column & columns->readable
                    ? time_member(prober, columns, slots_first(column), step, sweep)
                    : time_column(prober, columns, column, slots, step, sweep);
        if (r < 0)
            return r;
        slots &= ~column;
    }
    return 0;
}
