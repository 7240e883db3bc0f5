/* What every experiment runs on, and the one loop that tests a claim. */
#pragma once

#include "probes/infer/evidence.h"
#include "probes/watch/conditions.h"

/* The kinds of batch, by how often they have lately told anything of a sound column. */
enum yield {
    YIELD_CERTAIN,
    YIELD_SERVICE,
    YIELD_LEGS,
    YIELD_CONTENTION,
    YIELD_UNSTARVED,
    YIELD_SINGLE_ENDS, /* of a burst, rather than reports that were held back */
    YIELD_COUNT,
};

/* With more, a kind of batch shows no loss. */
#define MOST_FAILURES 0.75

struct runner {
    struct sampler sampler;
    const struct array_model *model;
    struct conditions conditions;
    double slow_ratio;
    uint64_t round;
    bool thorough; /* no routine round would soon make up for a miss */

    /* What the batches have shown besides their answers. */
    double failures[YIELD_COUNT]; /* the share that told nothing, or whose control failed */
    unsigned batches[YIELD_COUNT];
    double extra_blockers;
    unsigned unproven_rounds[MAX_SLOTS]; /* in which a hidden mirror has not shown its legs */
    unsigned fewer_in_a_row[MAX_SLOTS];
    bool starved; /* a read of the latest burst on a mirror */
    uint64_t hindered_until_round;
    uint64_t proven;                   /* the mirrors that have in this round */
    double latency_seconds[MAX_SLOTS]; /* of each column */
    struct profile profile;
};

/* A screen only raises suspicions. From these log odds on, one is tested. */
#define SUSPICION_LOG_ODDS 4

/* What the screens of one round say for each type of fault on each column. */
struct clues {
    double log_odds[FAULT_TYPE_COUNT][MAX_SLOTS];
    uint64_t others[MAX_SLOTS]; /* the columns that each was seen to meet */
};

typedef void sample_fn(struct runner *runner, struct change *change, struct evidence *evidence);

/* The one sequential test. It goes on from the evidence so far. VERDICT_PENDING after an error. */
enum verdict runner_test(struct runner *runner, sample_fn *sample, struct change *change,
                         struct evidence *evidence, struct error_rates rates);

/* A fresh test of a claim about these columns. */
enum verdict runner_ask(struct runner *runner, sample_fn *sample, unsigned column, uint64_t others,
                        struct error_rates rates);

void runner_note_yield(struct runner *runner, enum yield yield, bool told);

/* So many of the set at random, or all of it. */
uint64_t runner_draw(struct runner *runner, uint64_t set, unsigned count);

static inline bool runner_is_on_disks(const struct runner *runner)
{
    return runner->sampler.calibration.medium == MEDIUM_DISK;
}
