#include "probes/measure/legs.h"

#include <math.h>

#define ZONE_WIDTH 0.04
#define DEEP_READS 3
#define TIE_NS (300 * NS_PER_US)
#define OVERTAKEN_READS 7
#define OVERTAKE_MARGIN_NS (1500 * NS_PER_US)

/* Read i belongs to zone i % zones. */
static double shortest_stretch(const struct device_read *reads, unsigned count, unsigned zones)
{
    uint64_t shortest = UINT64_MAX;
    for (unsigned first = 0; first < count; first++) {
        uint64_t from = reads[first].end_ns, stretch = 0;
        for (unsigned zone = 0; zone < zones; zone++) {
            uint64_t next = UINT64_MAX;
            for (unsigned i = zone; i < count; i += zones)
                if (reads[i].end_ns >= from && reads[i].end_ns - from < next)
                    next = reads[i].end_ns - from;
            stretch = next > stretch ? next : stretch;
        }
        shortest = stretch < shortest ? stretch : shortest;
    }
    return ns_to_seconds(shortest);
}

/* Looks only where chance makes ties rare: within a zone, and at the very end. */
static bool has_tie(const struct device_read *reads, unsigned count, unsigned zones)
{
    uint64_t last_ns = 0;
    for (unsigned i = 0; i < count; i++)
        last_ns = reads[i].end_ns > last_ns ? reads[i].end_ns : last_ns;
    for (unsigned i = 0; i < count; i++)
        for (unsigned j = 0; j < count; j++)
            if (i != j && reads[j].end_ns - reads[i].end_ns < TIE_NS &&
                (i % zones == j % zones || reads[j].end_ns == last_ns))
                return true;
    return false;
}

int legs_measure(struct prober *prober, const struct columns *columns, uint64_t slots,
                 enum legs_batch batch, struct legs_times *times)
{
    struct device_read reads[LEGS_MAX * DEEP_READS];
    unsigned zones = batch == LEGS_ALONE ? 1 : slots_count(slots);
    unsigned count = zones * (batch == LEGS_DEEP ? DEEP_READS : 1);
    /* An idle leg that stayed put would always end before a busy one has arrived. */
    bool reverse = batch == LEGS_DEEP && rng_below(&prober->rng, 2);
    for (unsigned i = 0; i < count; i++) {
        unsigned zone = reverse ? zones - 1 - i % zones : i % zones;
        double centre = batch <= LEGS_DEEP ? (double)zone / (zones - 1) : 0.5;
        reads[i] = columns_read(columns, prober, slots, position_near(prober, centre, ZONE_WIDTH));
    }
    int r = prober_run(prober, reads, count);
    if (r < 0)
        return r;

    *times = (struct legs_times){.first_seconds = INFINITY,
                                 .gap_seconds = shortest_stretch(reads, count, zones),
                                 .tied = has_tie(reads, count, zones)};
    for (unsigned i = 0; i < count; i++) {
        times->first_seconds = fmin(times->first_seconds, device_read_seconds(&reads[i]));
        times->total_seconds = fmax(times->total_seconds, device_read_seconds(&reads[i]));
    }
    return 0;
}

int legs_overtake(struct prober *prober, const struct columns *columns, uint64_t slots,
                  double delay_seconds, bool *overtook)
{
    struct device_read reads[OVERTAKEN_READS + 1], *last = &reads[OVERTAKEN_READS];
    for (struct device_read *read = reads; read <= last; read++)
        *read = columns_read(columns, prober, slots,
                             position_near(prober, read == last, 3 * ZONE_WIDTH));
    last->delay_ns = seconds_to_ns(delay_seconds);
    int r = prober_run(prober, reads, COUNT_OF(reads));
    *overtook = false;
    for (const struct device_read *read = reads; r == 0 && read < last; read++)
        *overtook |= last->end_ns + OVERTAKE_MARGIN_NS < read->end_ns &&
                     device_read_seconds(last) > INSTANT_SECONDS;
    return r;
}
