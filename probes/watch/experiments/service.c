#include "probes/watch/experiments/service.h"

#include <math.h>

#include "probes/watch/experiments/legs.h"

/* Of the ratio of two baselines. */
#define BASELINE_ERROR 1.04
/* A stream's requests get between the reads of a burst. */
#define CROWDED_MARGIN 1.45
#define LOADED_LEG_MARGIN 1.22
/* The slowdown that the screen is quickest to notice. */
#define SCREENED_RATIO 1.35
/* Times for each leg. Reads without a seek scatter more. */
#define SEEK_READS 4
#define SCREEN_READS 5
#define TEST_READS 8
#define LATENCY_SWEEPS 8
/* A round after a rest stands for many. */
#define SWEEPS_AFTER_REST 6

bool service_is_comparable(const struct runner *runner, const struct change *change)
{
    return model_comparable(runner->model) & SLOT_BIT(change->column) &&
           model_baseline_seconds(runner->model, change->column) > 0;
}

bool service_has_peers(const struct runner *runner, const struct change *change)
{
    return service_is_comparable(runner, change) && model_peers(runner->model, change->column);
}

bool service_has_legs(const struct runner *runner, const struct change *change)
{
    /* On flash, only the counters tell a leg that a stream keeps busy from a slow one. */
    return service_is_comparable(runner, change) &&
           model_aim(runner->model, change->column)->legs > 1 &&
           (runner_is_on_disks(runner) || runner->conditions.meter.moves);
}

static bool is_unlike(const struct runner *runner, const struct change *change)
{
    return change->at_first_look ||
           runner->model->faults.unlike & runner->model->own_slots[change->column];
}

/* A member on part of a larger drive seeks less far, so seeks compare only with a baseline. */
static enum service_shape shape_for(const struct runner *runner, const struct change *change)
{
    return sweep_shape(runner, !runner->model->working.seekless && !is_unlike(runner, change));
}

bool service_needs_bursts(const struct runner *runner, const struct change *change)
{
    return service_has_peers(runner, change) && runner_is_on_disks(runner) &&
           !is_unlike(runner, change) && shape_for(runner, change) != SERVICE_BURST;
}

/* Of a ratio of baselines, unless the admin has accepted them: only what is too small to be a
 * finding of its own. */
static double excused(const struct array_model *model, double ratio)
{
    return model->working.accepted
               ? fmax(ratio, 1) * SLOW_MARGIN
               : fmax(1, fmin(ratio / BASELINE_ERROR, BASELINE_ERROR * BASELINE_ERROR));
}

/* With seeks that is what the baselines say. */
double service_expected_ratio(const struct array_model *model, unsigned column, uint64_t peers,
                              enum service_shape shape)
{
    double seconds[MAX_SLOTS];
    FOR_EACH_SLOT (peer, peers)
        seconds[peer] = model_baseline_seconds(model, peer);
    double ratio = model_baseline_seconds(model, column) / speed_norm(seconds, peers);
    if (shape == SERVICE_SEEKS)
        return ratio * BASELINE_ERROR * BASELINE_ERROR < 1 ? ratio * BASELINE_ERROR
                                                           : fmax(1, ratio / sqrt(BASELINE_ERROR));
    return excused(model, ratio);
}

/* The logarithm of the ratio from which a member counts as slow. */
static double margin_of(const struct runner *runner)
{
    bool crowded = legs_are_hindered(runner) && runner_is_on_disks(runner);
    return log(fmax(runner->slow_ratio, crowded ? CROWDED_MARGIN : SLOW_MARGIN));
}

/* The same for two legs. They lie in different zones, and others' requests come in runs, which hold
 * up one leg for much of a burst. */
static double leg_margin_of(const struct runner *runner, const struct change *change)
{
    const struct array_model *model = runner->model;
    double slowest = model->working.members[slots_first(model->own_slots[change->column])].seconds;
    double ratio = slowest / model_baseline_seconds(model, change->column);
    double least = sweep_shape(runner, false) == SERVICE_BURST ? log(LOADED_LEG_MARGIN) : 0;
    return fmax(least, margin_of(runner) + log(BASELINE_ERROR)) +
           (is_unlike(runner, change) ? 0 : log(excused(model, ratio)));
}

/* A fault ends half of the way back to the margin, if it was not far beyond. */
static double recovery_bound(const struct runner *runner, unsigned column, double margin)
{
    double ratio = runner->model->faults.ratio[slots_first(runner->model->own_slots[column])];
    double beyond = ratio > 0 ? fabs(log(ratio)) - margin : 0;
    return margin + fmax(0, fmin(beyond / 2, log(CROWDED_MARGIN) / 2));
}

static unsigned peer_for(const struct runner *runner, const struct change *change, unsigned turn)
{
    uint64_t peers = model_peers(runner->model, change->column);
    return slots_nth(peers & change->others ?: peers, turn);
}

/* Weighs whether the column differs from a peer by more than the bound or, with a sign of -1, by
 * less. */
static void compare(struct runner *runner, struct change *change, enum service_shape shape,
                    double bound, double sign, struct evidence *evidence)
{
    unsigned column = change->column, peer = peer_for(runner, change, evidence->samples);
    double lead = 0, scatter = speed_scatter(&runner->sampler.calibration, shape);
    struct sweep sweep;
    sweep_run(runner, SLOT_BIT(column) | SLOT_BIT(peer), shape,
              shape == SERVICE_SEEKS ? SEEK_READS : TEST_READS, &sweep);
    if (sweep.seconds[column] > 0 && sweep.seconds[peer] > 0) {
        double ratio = sweep.seconds[column] / sweep.seconds[peer];
        if (!is_unlike(runner, change))
            ratio /= service_expected_ratio(runner->model, column, SLOT_BIT(peer), shape);
        sum_add(&change->figure, log(ratio), 1);
        lead = sign * ((change->type == FAULT_FAST ? -log(ratio) : log(ratio)) - bound);
        /* The stake that suits a fault as far beyond the margin as that is from nothing. */
        lead *= log(SLOW_MARGIN) * sweep.reads[column] / (2 * scatter * scatter);
    }
    evidence_compare(evidence, lead);
}

void service_prove(struct runner *runner, struct change *change, struct evidence *evidence)
{
    compare(runner, change, shape_for(runner, change), margin_of(runner), 1, evidence);
}

void service_refute(struct runner *runner, struct change *change, struct evidence *evidence)
{
    compare(runner, change, shape_for(runner, change),
            recovery_bound(runner, change->column, margin_of(runner)), -1, evidence);
}

void service_prove_by_bursts(struct runner *runner, struct change *change,
                             struct evidence *evidence)
{
    struct change control = *change;
    compare(runner, &control, SERVICE_BURST, 0, 1, evidence);
}

/* Of one batch's unevenness between like legs. */
static double unevenness_scatter(const struct runner *runner)
{
    double scatter = speed_scatter(&runner->sampler.calibration, sweep_shape(runner, false));
    return 4 * scatter * scatter / TEST_READS + log(SLOW_MARGIN) * log(SLOW_MARGIN);
}

static void compare_legs(struct runner *runner, struct change *change, double bound, double sign,
                         struct evidence *evidence)
{
    struct sweep sweep;
    unsigned column = change->column;
    sweep_run(runner, SLOT_BIT(column), sweep_shape(runner, false), TEST_READS, &sweep);
    double unevenness = sweep.unevenness[column];
    double lead = unevenness == 0 ? 0 : sign * (unevenness - bound * bound);
    /* A load may scatter it more than the drives do, and then less is staked. */
    double scatter = fmax(unevenness_scatter(runner), sqrt(sum_mean(change->losses)));
    evidence_compare(evidence, lead / (3 * scatter));
    sum_add(&change->figure, unevenness, unevenness != 0);
    sum_add(&change->losses, lead * lead, lead < 0);
}

void service_prove_uneven(struct runner *runner, struct change *change, struct evidence *evidence)
{
    compare_legs(runner, change, leg_margin_of(runner, change), 1, evidence);
}

void service_refute_uneven(struct runner *runner, struct change *change, struct evidence *evidence)
{
    double margin = leg_margin_of(runner, change);
    compare_legs(runner, change, recovery_bound(runner, change->column, margin), -1, evidence);
}

/* A burst also shows a hidden mirror's legs and its retries. */
static bool prefers_bursts(const struct runner *runner)
{
    return runner_is_on_disks(runner) && model_aim(runner->model, 0)->legs > 1;
}

static void weigh_retries(struct runner *runner, struct change *change, bool ended,
                          struct evidence *evidence)
{
    struct sweep sweep;
    unsigned column = change->column;
    bool has_peer = model_peers(runner->model, column) && !ended;
    unsigned peer = has_peer ? peer_for(runner, change, evidence->samples) : column;
    sweep_run(runner, SLOT_BIT(column) | SLOT_BIT(peer),
              prefers_bursts(runner) ? SERVICE_BURST : shape_for(runner, change), TEST_READS,
              &sweep);
    struct retries own = sweep.retries[column];
    change->figure.total += own.retried * model_aim(runner->model, column)->legs;
    change->figure.count += own.reads;
    speed_weigh_retries(evidence, own, has_peer ? sweep.retries[peer] : (struct retries){0}, ended);
}

void service_prove_retries(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_retries(runner, change, false, evidence);
}

void service_refute_retries(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_retries(runner, change, true, evidence);
}

static void note_latencies(struct runner *runner, const struct sweep *sweep)
{
    double scale = sweep_scale(runner, sweep);
    for (unsigned column = 0; column < runner->model->columns.count; column++) {
        double *kept = &runner->latency_seconds[column], now = sweep->seconds[column];
        if (!model_aim(runner->model, column)->headless)
            now *= scale;
        if (now > 0)
            *kept = *kept > 0 ? *kept + (now - *kept) / LATENCY_SWEEPS : now;
    }
}

static double speed_clue(const struct runner *runner, const struct sweep *sweep, unsigned column)
{
    uint64_t peers = model_peers(runner->model, column);
    double times[MAX_SLOTS];
    size_t count = 0;
    FOR_EACH_SLOT (peer, peers)
        if (sweep->seconds[peer] > 0)
            times[count++] = sweep->seconds[peer];
    if (!count || sweep->seconds[column] == 0)
        return 0;
    struct evidence clue = {0};
    double ratio = sweep->seconds[column] / stats_median(times, count) /
                   service_expected_ratio(runner->model, column, peers, sweep->shape);
    evidence_shift(&clue, log(ratio) - margin_of(runner) + log(SLOW_MARGIN), log(SCREENED_RATIO),
                   speed_scatter(&runner->sampler.calibration, sweep->shape) *
                       sqrt((1 + 1.0 / (double)count) / sweep->reads[column]));
    return clue.log_odds;
}

/* The odds that one leg or the other is slower by the screened ratio, rather than neither. */
static double leg_clue(const struct runner *runner, const struct sweep *sweep, unsigned column)
{
    double scatter = speed_scatter(&runner->sampler.calibration, sweep->shape);
    double variance = 2 * scatter * scatter / (sweep->reads[column] + 1);
    double shift = leg_margin_of(runner, &(struct change){.column = column}) + log(SLOW_MARGIN);
    double difference = sqrt(fmax(sweep->unevenness[column] + variance / 2, 0));
    if (sweep->unevenness[column] == 0 ||
        (sweep->shape != sweep_shape(runner, false) && !legs_show_in_bursts(runner)))
        return 0;
    return fmin(log(cosh(shift * difference / variance)) - shift * shift / (2 * variance),
                SUSPICION_LOG_ODDS / 2.0);
}

/* Returns whether a retry was seen. */
static bool screen_once(struct runner *runner, struct clues *clues)
{
    struct sweep sweep;
    uint64_t columns = model_comparable(runner->model);
    enum service_shape shape = sweep_shape(runner, !runner->model->working.seekless);
    bool retried = false;
    /* Three rounds in four get the shape that tells more of a mirror. */
    if (prefers_bursts(runner) &&
        (sampler_random_below(&runner->sampler, 4) > 0) == legs_show_in_bursts(runner))
        shape = SERVICE_BURST;
    sweep_run(runner, columns, shape,
              shape == SERVICE_SEEKS || !runner_is_on_disks(runner) ? SEEK_READS
              : shape == SERVICE_TURNS && prefers_bursts(runner)    ? TEST_READS
                                                                    : SCREEN_READS,
              &sweep);
    note_latencies(runner, &sweep);
    FOR_EACH_SLOT (column, columns) {
        struct evidence retries = {0};
        if (model_baseline_seconds(runner->model, column) == 0)
            continue;
        speed_weigh_retries(&retries, sweep.retries[column], (struct retries){0}, false);
        clues->log_odds[FAULT_RETRYING][column] += retries.log_odds;
        clues->log_odds[FAULT_SLOW][column] += speed_clue(runner, &sweep, column);
        if (service_has_legs(runner, &(struct change){.column = column}))
            clues->log_odds[FAULT_SLOW_LEG][column] += leg_clue(runner, &sweep, column);
        double so_far = clues->log_odds[FAULT_RETRYING][column];
        retried |= so_far > 0 && so_far < SUSPICION_LOG_ODDS;
    }
    return retried;
}

/* Retries are rare, so after a rest it goes on while it seems to see some. */
void service_screen(struct runner *runner, struct clues *clues)
{
    /* On flash a mirror's legs take a batch of their own to count, and few reads tell their speed.
     */
    if (!runner_is_on_disks(runner) && model_aim(runner->model, 0)->legs > 1 && !runner->thorough &&
        runner->round % 2)
        return;
    bool retried = screen_once(runner, clues);
    for (unsigned i = 1; runner->thorough && i < (retried ? 5 : 1) * SWEEPS_AFTER_REST; i++)
        retried = screen_once(runner, clues);
}
