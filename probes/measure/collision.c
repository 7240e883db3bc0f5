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

static unsigned legs(const struct columns *columns, unsigned column)
{
    unsigned count = slots_count(columns->slots[column]);
    return count < MAX_LEGS ? count : MAX_LEGS;
}

static unsigned blocker_reads(const struct columns *columns, unsigned column)
{
    return 4 * legs(columns, column);
}

uint64_t collision_fit(const struct prober *prober, const struct columns *columns, unsigned blocker,
                       uint64_t victims)
{
    double limit = prober->cap.max_rate > 0 ? fmin(prober->cap.max_rate, BATCH_READS) : BATCH_READS;
    unsigned reads = blocker_reads(columns, blocker);
    uint64_t fitting = 0;
    FOR_EACH_SLOT (victim, victims) {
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
    size_t count = 0, blockers = blocked ? blocker_reads(columns, probe->blocker) : 0;
    while (count < blockers)
        reads[count++] = columns_read(columns, prober, columns->slots[probe->blocker],
                                      position_near(prober, blockers_at, BLOCKER_WIDTH));
    FOR_EACH_SLOT (victim, probe->victims) {
        for (unsigned leg = 0; leg < legs(columns, victim); leg++) {
            reads[count] = columns_read(columns, prober, columns->slots[victim],
                                        position_near(prober, victims_at, VICTIM_WIDTH));
            reads[count++].delay_ns = seconds_to_ns(VICTIM_DELAY * probe->seek_seconds);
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
