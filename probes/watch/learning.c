#include "probes/watch/learning.h"

#include <math.h>
#include <string.h>

#include "probes/watch/experiments/counters.h"
#include "probes/watch/experiments/service.h"

/* A baseline stays for years. A single look only has to pick members for a test. */
#define ROUNDS 12
#define READS 11
/* A member is tested if it is this far from the norm, and so many standard errors that one of all
 * its like peers gets there no more often than this. */
#define STANDS_OUT 1.08
#define TESTED_BY_CHANCE 0.1

enum {
    WITH_SEEKS,
    WITHOUT_SEEKS
};

static bool has_other_size(const struct runner *runner)
{
    return runner->model->working.read_bytes != runner->sampler.calibration.read_bytes;
}

static uint64_t newcomers_of(const struct array_model *model)
{
    uint64_t newcomers = 0, columns = model_comparable(model);
    FOR_EACH_SLOT (column, columns)
        newcomers |= model_baseline_seconds(model, column) > 0 ? 0 : SLOT_BIT(column);
    return newcomers;
}

bool learning_wanted(const struct runner *runner)
{
    return has_other_size(runner) ? model_comparable(runner->model) : newcomers_of(runner->model);
}

static void add_sweep(struct learning *learning, struct runner *runner, enum service_shape shape)
{
    struct sweep sweep;
    uint64_t columns = model_comparable(runner->model);
    sweep_run(runner, columns, shape, READS, &sweep);
    double scale = sweep_scale(runner, &sweep);
    FOR_EACH_SLOT (column, columns) {
        sum_add(&learning->seconds[shape != SERVICE_SEEKS][column], scale * sweep.seconds[column],
                sweep.seconds[column] > 0 ? sweep.reads[column] : 0);
        sum_add(&learning->unevenness[column], sweep.unevenness[column],
                sweep.unevenness[column] != 0);
    }
}

static void get_means(const struct sum sums[MAX_SLOTS], double means[MAX_SLOTS])
{
    for (unsigned column = 0; column < MAX_SLOTS; column++)
        means[column] = sum_mean(sums[column]);
}

static double leg_ratio(const struct learning *learning, unsigned column)
{
    return exp(sqrt(fmax(sum_mean(learning->unevenness[column]), 0)));
}

/* Newcomers go on the scale of the baselines that there are, should the whole array have drifted.
 * With reads of another size, those keep their ratios and take the new scale. */
static void set_baselines(const struct learning *learning, struct array_model *model,
                          struct runner *runner, uint64_t newcomers)
{
    struct baseline *working = &model->working;
    uint64_t columns = model_comparable(model), platters = model_blockable(model) & columns;
    double means[MAX_SLOTS], drifts[MAX_SLOTS];
    bool seeks = true;
    FOR_EACH_SLOT (column, columns)
        seeks &= 2 * learning->seconds[WITH_SEEKS][column].count >
                 learning->seconds[WITHOUT_SEEKS][column].count;
    get_means(learning->seconds[seeks ? WITH_SEEKS : WITHOUT_SEEKS], means);
    FOR_EACH_SLOT (column, columns)
        drifts[column] =
            means[column] > 0 ? model_baseline_seconds(model, column) / means[column] : 0;
    double drift = speed_norm(drifts, platters);
    double scale = drift > 0 && !has_other_size(runner) ? drift : 1;
    for (unsigned slot = 0; slot < MAX_SLOTS && drift > 0; slot++)
        working->members[slot].seconds *= scale / drift;
    FOR_EACH_SLOT (column, newcomers) {
        uint64_t slots = model->own_slots[column];
        runner->latency_seconds[column] = scale * means[column];
        FOR_EACH_SLOT (slot, slots)
            working->members[slot].seconds = scale * means[column];
        if (slots_count(slots) > 1 && leg_ratio(learning, column) > SLOW_MARGIN)
            working->members[slots_first(slots)].seconds *= leg_ratio(learning, column);
        model->unmeasurable |= means[column] > 0 ? 0 : SLOT_BIT(column);
    }
    working->seekless = !seeks || (working->seekless && drift > 0);
    working->read_bytes = runner->sampler.calibration.read_bytes;
    model->unsaved = true;
}

/* The logarithm of a column's ratio to the norm if it stands out, and else 0. Reads with seeks show
 * a difference soonest, but a larger drive seeks less far for the same data, which can feign or
 * hide one. So either kind starts a test, which reads without must bear out. */
static double standing_out(const struct learning *learning, const struct runner *runner,
                           unsigned column)
{
    uint64_t class = model_peers(runner->model, column) | SLOT_BIT(column);
    double most = 0, result = 0, means[MAX_SLOTS];
    for (unsigned kind = WITH_SEEKS; kind <= WITHOUT_SEEKS; kind++) {
        double scatter =
            speed_scatter(&runner->sampler.calibration,
                          kind == WITH_SEEKS ? SERVICE_SEEKS : sweep_shape(runner, false));
        double weight = learning->seconds[kind][column].count / (scatter * scatter) /
                        (1 + 1.5 / slots_count(class));
        get_means(learning->seconds[kind], means);
        double own = weight > 0 ? log(means[column] / speed_norm(means, class)) : 0;
        double beyond = (fabs(own) - log(STANDS_OUT)) * sqrt(weight);
        if (beyond > most &&
            slots_count(class) * erfc(fabs(own) * sqrt(weight / 2)) < TESTED_BY_CHANCE) {
            most = beyond;
            result = own;
        }
    }
    return result;
}

static void compare_newcomers(struct learning *learning, struct array_model *model,
                              const struct runner *runner, struct rivals *rivals,
                              uint64_t newcomers)
{
    double log_ratios[MAX_SLOTS];
    uint64_t usual = model_comparable(model);
    FOR_EACH_SLOT (column, newcomers) {
        log_ratios[column] = standing_out(learning, runner, column);
        usual &= log_ratios[column] == 0 ? UINT64_MAX : ~SLOT_BIT(column);
    }
    FOR_EACH_SLOT (column, newcomers) {
        bool uneven = service_has_legs(runner, &(struct change){.column = column}) &&
                      leg_ratio(learning, column) > SLOW_MARGIN * sqrt(STANDS_OUT);
        struct change change = {.type = uneven                   ? FAULT_SLOW_LEG
                                        : log_ratios[column] > 0 ? FAULT_SLOW
                                                                 : FAULT_FAST,
                                .at_first_look = true,
                                .column = column,
                                .others = usual};
        if (!uneven && log_ratios[column] == 0)
            continue;
        learning->stood_out |= log_ratios[column] > log(SLOW_MARGIN) ? SLOT_BIT(column) : 0;
        /* A finding from before a restart only lacks its figure. */
        if (model->faults.unlike & model->own_slots[column]) {
            change.figure =
                uneven ? learning->unevenness[column] : (struct sum){log_ratios[column], 1};
            model_apply(model, &change);
        }
        rivals_suspect(rivals, runner, &change);
    }
}

double learning_round(struct learning *learning, struct array_model *model, struct runner *runner,
                      struct rivals *rivals, bool once)
{
    uint64_t newcomers = newcomers_of(model);
    bool seeks = sweep_shape(runner, true) == SERVICE_SEEKS;
    bool legs = model_aim(model, 0)->legs > 1;
    /* Reads without a seek scatter more, and the legs of a mirror can only be told from each other.
     */
    unsigned rounds =
        once ? MAX(ROUNDS / MAX(slots_count(newcomers), 2) / (1 + seeks), 1u + !seeks + legs)
             : ROUNDS * (1u + (legs && runner_is_on_disks(runner)));
    if (!learning->rounds) {
        memset(learning->seconds, 0, sizeof(learning->seconds));
        memset(learning->unevenness, 0, sizeof(learning->unevenness));
    }
    add_sweep(learning, runner, sweep_shape(runner, false));
    if (seeks)
        add_sweep(learning, runner, SERVICE_SEEKS);
    if (runner->sampler.error || ++learning->rounds < rounds)
        return (double)learning->rounds / rounds;
    learning->rounds = 0;
    set_baselines(learning, model, runner, newcomers);
    compare_newcomers(learning, model, runner, rivals,
                      model->accepting ? 0 : newcomers & ~model->unmeasurable);
    learning->stood_out &= once ? 0 : ~learning->relearned;
    return 1;
}

void learning_keep(struct learning *learning, struct array_model *model,
                   const struct runner *runner)
{
    const struct faults *faults = &model->faults;
    bool broken = model->absent || faults->lost || faults->shared_count;
    /* A baseline that stood out, and that a test has cleared, caught a slowdown that has passed. */
    uint64_t cleared = learning->stood_out & ~columns_with(&model->columns, faults->unlike);
    learning->relearned |= cleared;
    learning->stood_out = 0;
    if (cleared) {
        model_unlearn(model, columns_slots(&model->columns, cleared));
        return;
    }
    learning->learned = true;
    if (model->working.write_seconds == 0 && counters_cached_write_seconds(runner) > 0) {
        model->working.write_seconds = counters_cached_write_seconds(runner);
        model->unsaved = true;
    }
    if (!model->unsaved ||
        (!model->accepting && (broken || (faults->unlike && !learning->tolerates_unlike) ||
                               faults->changed || model->errors.slots)))
        return;
    if (!broken && (model->accepting || !model->working.profile.columns))
        model->working.profile = runner->profile;
    model->working.accepted |= model->accepting;
    model->saved = model->working;
    model->serial++;
    model->unsaved = model->accepting = false;
}
