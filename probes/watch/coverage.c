#include "probes/watch/coverage.h"

#include <math.h>

#include "probes/watch/experiments/contention.h"
#include "probes/watch/experiments/counters.h"
#include "probes/watch/experiments/legs.h"

/* The delay holds in all but so many cases. */
#define LATE_SHARE 0.05
/* A screen misses a fault that often even where every batch tells. */
#define SCREEN_MISSES 0.15

#define LEAST_YIELD 0.15
/* In random reads, what a lone read seldom exceeds on an idle drive. */
#define IDLE_SCATTER 1.7

static double yield_of(const struct runner *runner, const struct experiment_row *row)
{
    const struct calibration *calibration = &runner->sampler.calibration;
    double yield = fmax(1 - runner->failures[row->yield], LEAST_YIELD);
    if (row->yield == YIELD_CERTAIN || !runner_is_on_disks(runner))
        return yield;
    /* A fault makes queues longer than they are now, and the more so the busier the drives are. */
    double idle_share =
        pow(IDLE_SCATTER * calibration->unqueued_seconds / calibration->late_seconds, 2);
    return fmax(yield * fmin(idle_share, 1), LEAST_YIELD);
}

static double test_seconds(const struct runner *runner, const struct fault_row *fault)
{
    double reads = 0, rate = runner->sampler.prober->cap.max_rate;
    for (const struct step *step = fault->opens; step < fault->opens + MAX_STEPS; step++) {
        const struct experiment_row *row = &experiments[step->experiment];
        struct error_rates rates = step == fault->opens ? RATES_FINDING : RATES_WORKING;
        if (row->reads)
            reads += row->reads * -log(rates.false_yes) / row->log_odds / yield_of(runner, row);
    }
    reads *= (double)MAX(rate_cap_weight(runner->sampler.calibration.read_bytes), 1);
    return reads * fmax(rate > 0 ? 1 / rate : 0, runner->sampler.calibration.typical_seconds);
}

/* The wait for enough rounds to raise the suspicion, the test, and the time that it must last. */
static struct sight sight_of(const struct runner *runner, const struct rivals *rivals,
                             enum fault_type type, double round_seconds)
{
    const struct fault_row *fault = &fault_types[type];
    const struct experiment_row *row = &experiments[fault->opens->experiment];
    double yield = yield_of(runner, row);

    double rounds = log(LATE_SHARE) / log(1 - yield * (1 - SCREEN_MISSES));
    if (row->screen_log_odds > 0)
        rounds += SUSPICION_LOG_ODDS / row->screen_log_odds / yield;
    /* A round after a rest is thorough, and a test that it starts ends the rest. */
    rounds = runner->thorough ? ceil(rounds / LASTING_LOOKS) : ceil(rounds) * row->every;
    double lasting =
        ns_to_seconds(rivals->lasting_ns * fault->lasting) * LASTING_LOOKS / (LASTING_LOOKS - 1);
    return (struct sight){rounds * round_seconds + test_seconds(runner, fault) + lasting, GAP_NONE};
}

/* A round or two of noise is within the delay. */
static enum gap contention_gap(const struct runner *runner)
{
    bool passing =
        runner->conditions.noisy_rounds && runner->conditions.noisy_rounds < ROUNDS_TO_STALE;
    return passing || contention_shows(runner, NULL) ? GAP_NONE : GAP_NOISE;
}

/* A volume of one disk fails its reads once that is lost. */
static enum gap lost_gap(const struct runner *runner)
{
    const struct array_model *model = runner->model;
    if (model_sees_members(model))
        return GAP_KERNEL_KNOWS;
    if (model_aim(model, 0)->legs > 1)
        return legs_are_hidden_by_load(runner) ? GAP_NOISE : GAP_NONE;
    return model->columns.count == 1 ? GAP_NONE : contention_gap(runner);
}

static enum gap shared_gap(const struct runner *runner)
{
    const struct array_model *model = runner->model;
    bool quiet = conditions_are_quiet(&runner->conditions);
    if (model_aim(model, 0)->legs > 1 && !runner_is_on_disks(runner))
        return GAP_HIDDEN_FLASH;
    if (!quiet && (model_aim(model, 0)->legs > 1 || contention_diverts(model, 0)))
        return GAP_MIRROR_IN_USE;
    return contention_gap(runner);
}

static enum gap write_gap(const struct runner *runner)
{
    return runner->model->facts.members_shown          ? GAP_NO_CONTROLLER
           : !runner_is_on_disks(runner)               ? GAP_FLASH_WRITES
           : !runner->conditions.meter.moves           ? GAP_NO_COUNTERS
           : runner->model->working.write_seconds <= 0 ? GAP_NO_CACHE_SEEN
           : counters_may_fill_cache(runner)           ? GAP_HEAVY_WRITES
                                                       : GAP_NONE;
}

static enum gap slow_gap(const struct runner *runner, const struct rivals *rivals,
                         enum fault_type type)
{
    uint64_t columns = model_comparable(runner->model);
    const struct experiment_row *row = &experiments[fault_types[type].opens->experiment];
    if (runner->slow_ratio >= 2)
        return GAP_SLOW_RATIO;
    /* Flash gets larger reads where the controller's own delay is long, and that delay hides much
     * of a leg's. The legs are still compared, but it may take hours. */
    if (type == FAULT_SLOW_LEG && runner->sampler.calibration.read_bytes > MIN_FLASH_READ_BYTES)
        return GAP_NOISE;
    FOR_EACH_SLOT (column, columns)
        if (runner->round < rivals->each[type][column].suppressed_until_round)
            return GAP_NOISE;
    FOR_EACH_SLOT (column, columns)
        if (row->usable(runner, &(struct change){.type = type, .column = column}))
            return GAP_NONE;
    if (type == FAULT_SLOW_LEG && !runner->conditions.meter.moves)
        return GAP_NO_COUNTERS;
    return columns && model_baseline_seconds(runner->model, slots_first(columns)) == 0
               ? GAP_LEARNING
               : GAP_NO_PEERS;
}

void coverage_of(const struct runner *runner, const struct rivals *rivals, uint64_t round_ns,
                 struct sight sights[SIGHT_COUNT])
{
    const struct array_model *model = runner->model;
    bool mirrors = model_aim(model, 0)->legs > 1;
    enum fault_type slow = mirrors ? FAULT_SLOW_LEG : FAULT_SLOW;
    /* A shared pair shows only once one of the two is blocked. */
    unsigned turns = mirrors || runner->thorough ? 1 : MAX(model->columns.count, 2) - 1;
    const struct {
        enum fault_type type;
        enum gap gap;
        unsigned turns;
    } cases[SIGHT_COUNT] = {
        [SIGHT_LOST] = {mirrors ? FAULT_LOST_LEG : FAULT_LOST, lost_gap(runner), 1},
        [SIGHT_SLOW] = {slow, slow_gap(runner, rivals, slow), 1},
        [SIGHT_SHARED] = {mirrors ? FAULT_SHARED_LEGS : FAULT_SHARED,
                          model->columns.count == 1 && !mirrors ? GAP_NO_PEERS : shared_gap(runner),
                          turns},
        [SIGHT_WRITE_THROUGH] = {FAULT_WRITE_THROUGH, write_gap(runner), 1},
    };
    for (unsigned i = 0; i < SIGHT_COUNT; i++)
        sights[i] = cases[i].gap ? (struct sight){.gap = cases[i].gap}
                                 : sight_of(runner, rivals, cases[i].type,
                                            ns_to_seconds(round_ns) * cases[i].turns);
}
