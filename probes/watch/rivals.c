#include "probes/watch/rivals.h"

#include <math.h>

#define SAMPLES_PER_ROUND 40
#define MAX_LASTING_SAMPLES 640
/* A rival that a test has left open is put aside for so many rounds: an urgent one, and one that
 * must last. The second comes back sooner on strong clues. */
#define SUPPRESSED_ROUNDS 5
#define SUPPRESSED_LASTING_ROUNDS 120

static bool is_held(const struct array_model *model, enum fault_type type, unsigned column)
{
    return fault_types[type].held && fault_types[type].held(model) & SLOT_BIT(column);
}

static bool is_case(const struct array_model *model, const struct change *change)
{
    return change->ends ? is_held(model, change->type, change->column)
                        : fault_types[change->type].possible(model) & SLOT_BIT(change->column);
}

static const struct step *steps_of(const struct change *change)
{
    return change->ends ? fault_types[change->type].closes : fault_types[change->type].opens;
}

/* On a saturated array, only experiments without reads are. */
static bool is_usable(const struct runner *runner, const struct change *change,
                      const struct step *step)
{
    return step->experiment &&
           (!runner->conditions.saturated_rounds || step->experiment >= FIRST_WITHOUT_READS) &&
           experiments[step->experiment].usable(runner, change);
}

static const struct step *proof_of(const struct runner *runner, const struct change *change)
{
    const struct step *steps = steps_of(change);
    /* A fault has one proof. Its end may have several, for the kinds of column that it can be on.
     */
    for (unsigned i = 0; i < (change->ends ? MAX_STEPS : 1) && steps[i].outcome == MUST_HOLD; i++)
        if (is_usable(runner, change, &steps[i]))
            return &steps[i];
    return NULL;
}

static sample_fn *sample_of(const struct change *change, const struct step *step)
{
    const struct experiment_row *row = &experiments[step->experiment];
    return change->ends && step->outcome == MUST_HOLD ? row->refute : row->prove;
}

static struct error_rates rates_of(const struct runner *runner, const struct change *change)
{
    const struct array_model *model = runner->model;
    /* The kernel's word needs no proof, but timing that agrees with it has shown that it works. */
    if (model->absent & model_aim(model, change->column)->slots ||
        change->type == FAULT_WRONG_GEOMETRY)
        return RATES_WORKING;
    return change->ends ? RATES_RECOVERY
           : runner->thorough || change->at_first_look || change->type == FAULT_LOST
               ? RATES_FIRST_LOOK
               : RATES_FINDING;
}

void rivals_suspect(struct rivals *rivals, const struct runner *runner, const struct change *change)
{
    struct rival *rival = &rivals->each[change->type][change->column];
    if (!rival->suspected && is_case(runner->model, change))
        *rival = (struct rival){.change = *change,
                                .clue = rival->clue,
                                .suspected = true,
                                .began_ns = sampler_now_ns(&runner->sampler)};
}

static void take_clue(struct rivals *rivals, const struct runner *runner,
                      const struct change *change, double log_odds)
{
    struct rival *rival = &rivals->each[change->type][change->column];
    bool suppressed = runner->round < rival->suppressed_until_round && !runner->thorough;
    if (rival->suspected || !is_case(runner->model, change) ||
        (suppressed && !fault_types[change->type].lasting))
        return;
    rival->clue = fmax(rival->clue + log_odds, 0);
    if (rival->clue >= SUSPICION_LOG_ODDS * (suppressed ? LASTING_LOOKS : 1))
        rivals_suspect(rivals, runner, change);
}

void rivals_take_clues(struct rivals *rivals, const struct runner *runner,
                       const struct clues *clues)
{
    for (enum fault_type type = 0; type < FAULT_TYPE_COUNT; type++) {
        for (unsigned column = 0; column < MAX(runner->model->columns.count, 1); column++) {
            struct change change = {.type = type, .column = column};
            change.others = fault_types[type].lasting ? 0 : clues->others[column];
            if (clues->log_odds[type][column] != 0)
                take_clue(rivals, runner, &change, clues->log_odds[type][column]);
        }
    }
}

static bool prepare(struct runner *runner, struct change *change)
{
    const struct fault_row *row = &fault_types[change->type];
    return (!row->prepare || row->prepare(runner, change)) && is_case(runner->model, change);
}

void rivals_screen_recoveries(struct rivals *rivals, struct runner *runner)
{
    for (enum fault_type type = 0; type < FAULT_TYPE_COUNT; type++) {
        uint64_t held = fault_types[type].held ? fault_types[type].held(runner->model) : 0;
        FOR_EACH_SLOT (column, held) {
            struct rival *rival = &rivals->each[type][column];
            struct change change = {type, true, .column = column, .others = rival->change.others};
            struct evidence clue = {.log_odds = rival->clue};
            const struct step *proof = rival->suspected ? NULL : proof_of(runner, &change);
            if (!proof || !prepare(runner, &change))
                continue;
            /* It goes on for as long as the fault seems to have ended. */
            struct error_rates rates = {exp(-SUSPICION_LOG_ODDS), 0.8, SAMPLES_PER_ROUND / 4};
            runner_test(runner, sample_of(&change, proof), &change, &clue, rates);
            change.figure = (struct sum){0};
            rival->change = change;
            take_clue(rivals, runner, &change, clue.log_odds - rival->clue);
        }
    }
}

void rivals_forget(struct rivals *rivals, uint64_t columns)
{
    for (enum fault_type type = 0; type < FAULT_WRITE_THROUGH; type++)
        FOR_EACH_SLOT (column, columns)
            rivals->each[type][column] = (struct rival){0};
}

bool rivals_has(const struct rivals *rivals, enum suspicions which)
{
    for (enum fault_type type = 0; type < FAULT_TYPE_COUNT; type++) {
        for (const struct rival *rival = rivals->each[type]; rival < rivals->each[type] + MAX_SLOTS;
             rival++) {
            bool is[] = {[SUSPICIONS_ANY] = true,
                         [SUSPICIONS_URGENT] = !fault_types[type].lasting,
                         [SUSPICIONS_NEW_FAULT] = !rival->change.ends,
                         [SUSPICIONS_AT_FIRST_LOOK] = rival->change.at_first_look};
            if (rival->suspected && is[which])
                return true;
        }
    }
    return false;
}

/* A proof whose control fails is left open: the host is too noisy, or the geometry is wrong. */
static enum verdict run_controls(struct runner *runner, struct change *change,
                                 const struct step *proof)
{
    const struct fault_row *row = &fault_types[change->type];
    if (row->settle && !change->ends)
        row->settle(runner, change);
    for (const struct step *step = proof + 1; step < steps_of(change) + MAX_STEPS; step++) {
        struct change control = *change;
        if (!is_usable(runner, change, step))
            continue;
        enum verdict verdict =
            runner_test(runner, sample_of(change, step), &control, &(struct evidence){0},
                        step->outcome == MUST_NOT_HOLD ? RATES_VETO : RATES_WORKING);
        if (step->outcome == MUST_NOT_HOLD
                ? verdict == VERDICT_YES
                : verdict != (step->outcome == MUST_HOLD ? VERDICT_YES : VERDICT_NO))
            return VERDICT_UNDECIDED;
    }
    return VERDICT_YES;
}

static enum verdict prove_at_once(struct runner *runner, struct change *change,
                                  struct error_rates rates)
{
    const struct step *proof = proof_of(runner, change);
    if (!proof)
        return VERDICT_UNDECIDED;
    if (!prepare(runner, change))
        return VERDICT_NO;
    return runner_test(runner, sample_of(change, proof), change, &(struct evidence){0}, rates);
}

/* What follows a proof. The change may become an alternative that holds, which then stands even if
 * another was left open. */
static enum verdict conclude(struct runner *runner, struct change *change, const struct step *proof)
{
    bool left_open = false;
    /* A slow member scatters the lone reads, which would hide whether it is lost. */
    uint64_t others = model_blockable(runner->model) & ~SLOT_BIT(change->column);
    for (unsigned i = 0; i < 2 && fault_types[change->type].alternatives &&
                         calibration_obstacle(&runner->sampler.calibration);
         i++)
        sampler_renew(&runner->sampler, runner->model->columns.aims, others);
    FOR_EACH_SLOT (type, change->ends ? 0 : (uint64_t)fault_types[change->type].alternatives) {
        struct change other = {.type = type, .column = change->column};
        const struct step *own = fault_types[type].opens;
        /* Only a loss must be ruled out even where that cannot be tested. */
        if (!is_case(runner->model, &other) ||
            (type > FAULT_LOST_OFF_MAP && !proof_of(runner, &other)))
            continue;
        enum verdict verdict = prove_at_once(runner, &other, RATES_FIRST_LOOK);
        verdict = verdict == VERDICT_YES ? run_controls(runner, &other, own) : verdict;
        if (verdict == VERDICT_YES) {
            *change = other;
            return verdict;
        }
        left_open |= verdict != VERDICT_NO;
    }
    return left_open ? VERDICT_UNDECIDED : run_controls(runner, change, proof);
}

/* One look, as far as a round has room for it. No look lives on the surplus of the one before. */
static enum verdict test_over_time(struct rivals *rivals, struct runner *runner,
                                   struct rival *rival)
{
    struct change *change = &rival->change;
    const struct step *proof = proof_of(runner, change);
    uint64_t step_ns = rivals->lasting_ns * fault_types[change->type].lasting / (LASTING_LOOKS - 1);
    struct error_rates rates = rates_of(runner, change);
    uint64_t passed_ns = sampler_now_ns(&runner->sampler) - rival->began_ns;
    /* It waits for a load to ease or for more writes, but does not keep idle drives awake for long.
     */
    if (!proof)
        return passed_ns < 3 * step_ns * LASTING_LOOKS ? VERDICT_PENDING : VERDICT_NO;
    if (passed_ns < step_ns * rival->looks)
        return VERDICT_PENDING;
    rates.false_yes = pow(rates.false_yes, 1.0 / LASTING_LOOKS);
    rates.max_samples = rival->evidence.samples + SAMPLES_PER_ROUND;
    enum verdict verdict =
        runner_test(runner, sample_of(change, proof), change, &rival->evidence, rates);
    if (verdict == VERDICT_UNDECIDED)
        return rival->evidence.samples < MAX_LASTING_SAMPLES ? VERDICT_PENDING : verdict;
    if (verdict != VERDICT_YES)
        return verdict;
    rival->evidence.log_odds = 0;
    return ++rival->looks < LASTING_LOOKS ? VERDICT_PENDING : VERDICT_YES;
}

static void leave_open(struct rivals *rivals, const struct runner *runner, struct rival *rival,
                       const struct change *change)
{
    bool lasting = fault_types[change->type].lasting;
    bool unsettles = !lasting && !change->ends && change->type != FAULT_WRONG_GEOMETRY &&
                     !(runner->model->absent & model_aim(runner->model, change->column)->slots);
    /* Such tests are long, so they come ever more rarely for as long as they settle nothing. */
    rivals->left_open = rivals_are_unsettled(rivals, runner) ? rivals->left_open + unsettles : 0;
    uint64_t rounds = lasting ? SUPPRESSED_LASTING_ROUNDS
                              : SUPPRESSED_ROUNDS * (1 + MIN(rivals->left_open, SUPPRESSED_ROUNDS));
    rival->suppressed_until_round = runner->round + rounds;
    /* Long enough for the same suspicion to come up again. */
    if (unsettles)
        rivals->unsettled_until_round = runner->round + rounds + SUPPRESSED_ROUNDS;
}

/* What the screens had gathered spoke of the state that has just ended. */
static void drop_explained(struct rivals *rivals, unsigned changed)
{
    for (enum fault_type type = 0; type < FAULT_WRITE_THROUGH; type++) {
        for (unsigned column = 0; column < MAX_SLOTS; column++) {
            struct rival *rival = &rivals->each[type][column];
            bool urgent = rival->suspected && !fault_types[type].lasting && !rival->change.ends;
            rival->clue = column == changed ? 0 : rival->clue;
            rival->suspected &=
                !(urgent && (SLOT_BIT(column) | rival->change.others) & SLOT_BIT(changed));
        }
    }
}

static bool decide(struct rivals *rivals, struct runner *runner, struct rival *rival,
                   struct change *change)
{
    bool lasting = fault_types[rival->change.type].lasting;
    if (runner->conditions.saturated_rounds && !lasting)
        return false;
    *change = rival->change;
    const struct step *proof = proof_of(runner, change);
    enum verdict verdict = !is_case(runner->model, change) ? VERDICT_NO
                           : lasting                       ? test_over_time(rivals, runner, rival)
                                     : prove_at_once(runner, change, rates_of(runner, change));
    *change = lasting ? rival->change : *change;
    verdict = verdict == VERDICT_YES ? conclude(runner, change, proof) : verdict;
    if (verdict == VERDICT_PENDING && !runner->sampler.error)
        return false;

    *rival = (struct rival){.change.others = rival->change.others};
    if (verdict == VERDICT_UNDECIDED && !runner->sampler.error)
        leave_open(rivals, runner, rival, change);
    if (verdict != VERDICT_YES || runner->sampler.error)
        return false;
    drop_explained(rivals, change->column);
    /* A loss is closed by the witnesses that opened it. */
    rivals->each[FAULT_LOST][change->column].change.others =
        change->type <= FAULT_LOST_OFF_MAP ? change->others : 0;
    rivals->unsettled_until_round = lasting ? rivals->unsettled_until_round : 0;
    return true;
}

/* Of those that are suspected, the one with the strongest clue; NULL if there is none. */
static struct rival *likeliest(struct rival rivals[MAX_SLOTS], uint64_t columns)
{
    struct rival *best = NULL;
    FOR_EACH_SLOT (column, columns)
        if (rivals[column].suspected && (!best || rivals[column].clue > best->clue))
            best = &rivals[column];
    return best;
}

bool rivals_decide(struct rivals *rivals, struct runner *runner, struct change *change)
{
    for (enum fault_type type = 0; type < FAULT_TYPE_COUNT; type++) {
        uint64_t left = UINT64_MAX;
        for (struct rival *rival;
             !runner->sampler.error && (rival = likeliest(rivals->each[type], left));) {
            left &= ~SLOT_BIT(rival - rivals->each[type]);
            if (decide(rivals, runner, rival, change))
                return true;
        }
    }
    return false;
}
