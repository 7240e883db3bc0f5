/* The one question that the search asks of a device: does a read here wait for reads there? */
#pragma once

#include "probes/measure/contention.h"
#include "probes/search/catalogue.h"

/* Where seeks are short, a drive picks by the turn of its platter, and lets many victims past. */
#define MORE_BLOCKERS 8

/* Each offset stands for all that are a multiple of its period away, which keeps reads fresh. */
struct query {
    unsigned blocker_count;
    uint64_t blockers[2];
    uint64_t blocker_period;
    uint64_t victim;
    uint64_t victim_period;
    const struct batch *batch; /* once it has been asked */
};

struct answers {
    unsigned waited, free;
};

/* What the steps of a search share. */
struct search {
    struct sampler *sampler;
    struct catalogue catalogue;
    struct aim span; /* with the legs that the blockers must keep busy */
    unsigned extra_blockers;
    uint64_t last_read; /* of the budget, as the prober counts */
    /* To the queries that earlier steps have shown to fall on one drive. */
    struct answers together;
    struct answers
        period_met;       /* the same for the period alone, which may be only part of a pattern */
    uint64_t chunk_bytes; /* 0 until this attempt has found it */
    /* Of the latest attempt that has found chunk boundaries; 0 until one has. */
    uint64_t striped_period_bytes;
    bool several_drives; /* one has seen two at work */
    /* The pattern in which two legs have last shown, and a multiple at which they did too. */
    struct legs_shown {
        uint64_t period_bytes, chunks, multiple_bytes;
    } legs_shown;
    unsigned asked;
    struct batch latest;
    double latest_seconds; /* of its victim */
};

/* False after an error, when other traffic drowns the signal, and once the budget is spent. */
bool search_goes_on(const struct search *search);

/* Reads are aligned to this. */
uint64_t search_unit_bytes(const struct search *search);

/* With a longer period, the blockers would lie too far apart. */
uint64_t search_longest_period(const struct search *search);

/* Their least common multiple if that is no longer than the limit, else a. */
uint64_t period_widen(uint64_t a, uint64_t b, uint64_t limit_bytes);

/* A multiple of the period and of most patterns that might be mistaken for it. */
uint64_t search_common_multiple(const struct search *search, uint64_t period_bytes);

/* The same, but also of delayed parity on an even number of disks, whose factors of two add up. */
uint64_t search_delayed_multiple(const struct search *search, uint64_t period_bytes);

/* A random, aligned offset below the bound. */
uint64_t search_random_offset(struct search *search, uint64_t bound_bytes);

struct aim search_aim(const struct search *search, uint64_t period_bytes, uint64_t offset_bytes);

/* With one period for both. */
struct query query_of(uint64_t blocker, uint64_t victim, uint64_t period_bytes);

/* False if it got no answer. */
bool search_ask(struct search *search, struct query *query, bool *waited);

/* The most that a victim on the blockers' drive should get past them, going by the answers so far.
 */
double search_miss_rate(const struct search *search);
