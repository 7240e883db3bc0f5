#include "probes/measure/collision.h"

#include <math.h>

#define BATCH_READS 20
#define MAX_LEGS 4

/* Blockers lie close enough to be served before a victim, and far enough apart to take time. */
#define BLOCKER_WIDTH 0.2
#define VICTIM_WIDTH 0.06

/* Victims follow once the blockers have reached the drives, which takes a while when md rebuilds
 * them from parity, and before the first has ended. In typical reads. */
#define VICTIM_DELAY 0.4
#define HEAVY_VICTIM_DELAY 1.2

#define BLOCKERS 4
#define HEAVY_BLOCKERS 10

static unsigned legs(const struct columns *columns, unsigned column)
{
    unsigned count = slots_count(columns->slots[column]);
    return count < MAX_LEGS ? count : MAX_LEGS;
}

static unsigned batch_limit(const struct prober *prober)
{
    double rate = prober->cap.max_rate;
    return rate > 0 && rate < BATCH_READS ? (unsigned)rate : BATCH_READS;
}

static unsigned blocker_reads(const struct prober *prober, const struct columns *columns,
                              const struct collision_probe *probe)
{
    unsigned each = legs(columns, probe->blocker);
    unsigned wanted = each * (probe->heavy ? HEAVY_BLOCKERS : BLOCKERS);
    unsigned room = batch_limit(prober) > each + MAX_LEGS ? batch_limit(prober) - MAX_LEGS : 0;
    if (room < each * BLOCKERS)
        room = each * BLOCKERS;
    return wanted < room ? wanted : room;
}

uint64_t collision_fit(const struct prober *prober, const struct columns *columns,
                       const struct collision_probe *probe)
{
    unsigned limit = batch_limit(prober), reads = blocker_reads(prober, columns, probe);
    uint64_t fitting = 0;
    FOR_EACH_SLOT (victim, probe->victims) {
        reads += legs(columns, victim);
        if (fitting && reads > limit)
            break;
        fitting |= SLOT_BIT(victim);
    }
    return fitting;
}

int collision_measure(struct prober *prober, const struct columns *columns,
                      const struct collision_probe *probe, bool blocked, double *seconds)
{
    bool outer = probe->position < 0.5;
    double victims_at = outer ? fmin(probe->position, 0.35) : fmax(probe->position, 0.65);
    double blockers_at = victims_at + (outer ? 0.5 : -0.5);

    struct device_read reads[BATCH_READS];
    size_t count = 0, blockers = blocked ? blocker_reads(prober, columns, probe) : 0;
    double delay = probe->heavy ? HEAVY_VICTIM_DELAY : VICTIM_DELAY;
    while (count < blockers)
        reads[count++] = columns_read(columns, prober, columns->slots[probe->blocker],
                                      position_near(prober, blockers_at, BLOCKER_WIDTH));
    FOR_EACH_SLOT (victim, probe->victims) {
        for (unsigned leg = 0; leg < legs(columns, victim); leg++) {
            reads[count] = columns_read(columns, prober, columns->slots[victim],
                                        position_near(prober, victims_at, VICTIM_WIDTH));
            reads[count++].delay_ns = seconds_to_ns(delay * probe->seek_seconds);
        }
    }
    int r = prober_run(prober, reads, count);
    if (r < 0)
        return r;

    const struct device_read *read = reads + blockers;
    FOR_EACH_SLOT (victim, probe->victims) {
        seconds[victim] = 0;
        for (unsigned leg = 0; leg < legs(columns, victim); leg++)
            seconds[victim] = fmax(seconds[victim], device_read_seconds(read++));
    }
    return 0;
}
