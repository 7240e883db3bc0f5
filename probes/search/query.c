#include "probes/search/query.h"

#include <math.h>

#include "probes/infer/queueing.h"

/* Lone reads keep the calibration current. */
#define QUERIES_PER_LONE_READ 3
#define LONGEST_PERIOD_SHARE 20
/* Covers the usual numbers of disks, and of rows for which parity stays. */
#define COMMON_FACTORS 16

bool search_goes_on(const struct search *search)
{
    return !search->sampler->error && !calibration_is_drowned(&search->sampler->calibration) &&
           search->sampler->prober->reads < search->last_read;
}

uint64_t search_unit_bytes(const struct search *search)
{
    const struct sampler *sampler = search->sampler;
    return MAX(sampler->calibration.read_bytes, sampler->prober->device->sector_bytes);
}

uint64_t search_longest_period(const struct search *search)
{
    return search->span.bytes / LONGEST_PERIOD_SHARE;
}

uint64_t period_widen(uint64_t a, uint64_t b, uint64_t limit_bytes)
{
    uint64_t factor = b ? b / common_divisor(a, b) : 1;
    return a && factor <= limit_bytes / a ? a * factor : a;
}

static uint64_t multiple_of(const struct search *search, uint64_t period_bytes,
                            uint64_t first_factor)
{
    uint64_t limit_bytes = search_longest_period(search) / COMMON_FACTORS;
    uint64_t multiple = period_widen(period_bytes, period_bytes * first_factor, limit_bytes);
    /* Above all, the period may be one row without its parity. */
    for (uint64_t parities = 1; parities <= 2 && search->chunk_bytes; parities++)
        multiple = period_widen(
            multiple, period_bytes * (period_bytes / search->chunk_bytes + parities), limit_bytes);
    for (uint64_t factor = 2; factor <= COMMON_FACTORS; factor++)
        multiple = period_widen(multiple, period_bytes * factor, limit_bytes);
    return multiple;
}

uint64_t search_common_multiple(const struct search *search, uint64_t period_bytes)
{
    return multiple_of(search, period_bytes, 1);
}

uint64_t search_delayed_multiple(const struct search *search, uint64_t period_bytes)
{
    uint64_t factor = 2 * (uint64_t)MAX_LISTED_DELAY;
    /* Where there is no room for both, the number of disks comes first. */
    bool room = period_bytes * factor * COMMON_FACTORS * COMMON_FACTORS <=
                search_longest_period(search) / COMMON_FACTORS;
    return multiple_of(search, period_bytes, room ? factor : 1);
}

uint64_t search_random_offset(struct search *search, uint64_t bound_bytes)
{
    uint64_t unit = search_unit_bytes(search);
    return sampler_random_below(search->sampler, bound_bytes / unit) * unit;
}

struct aim search_aim(const struct search *search, uint64_t period_bytes, uint64_t offset_bytes)
{
    struct aim aim = search->span;
    aim.period_bytes = period_bytes;
    aim.residue_bytes = offset_bytes;
    return aim;
}

struct query query_of(uint64_t blocker, uint64_t victim, uint64_t period_bytes)
{
    return (struct query){1, {blocker}, period_bytes, victim, period_bytes, NULL};
}

bool search_ask(struct search *search, struct query *query, bool *waited)
{
    struct sampler *sampler = search->sampler;
    struct contention contention = {.blocking = BLOCK_SPREAD,
                                    .extra_blockers = search->extra_blockers,
                                    .blocker_count = query->blocker_count,
                                    .victim_count = 1};
    for (unsigned i = 0; i < query->blocker_count; i++)
        contention.blockers[i] = search_aim(search, query->blocker_period, query->blockers[i]);
    contention.victims[0] = search_aim(search, query->victim_period, query->victim);
    contention.victims[0].legs = 1;

    if (++search->asked % QUERIES_PER_LONE_READ == 0)
        sampler_time_lone(sampler, &search->span);
    contention_measure(sampler, &contention, true, &search->latest_seconds, &search->latest);
    query->batch = &search->latest;
    *waited = queueing_waited(&sampler->calibration, search->latest_seconds);
    return search->latest_seconds > 0;
}

double search_miss_rate(const struct search *search)
{
    const struct answers *together = &search->together;
    double missed = together->free + 1 + sqrt(together->free + 1);
    return fmin(missed / (together->waited + together->free + 2), 0.5);
}
