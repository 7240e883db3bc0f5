#include "probes/watch/experiments/contention.h"

#include <math.h>

#include "probes/infer/queueing.h"
#include "probes/measure/contention.h"
#include "probes/measure/service.h"
#include "probes/watch/experiments/sweep.h"

#define WITNESSES 3
/* The share of its samples that a test of a fault expects to win, before it has any. */
#define WINS_IF_QUIET 0.95
#define WINS_IF_BUSY 0.8
#define WINS_AS_SAMPLES 4
/* Of a drive's time. Fewer reads of others delay too few victims to matter. */
#define DIVERTED_SHARE 0.15
/* Blockers are added until about one victim in ten gets past those of its own drive. */
#define MAX_EXTRA_BLOCKERS 8
#define TOLERATED_MISSES 0.1
/* A look comes out as a claim predicts this often if it is true, and at most so often if not. */
#define IF_SO 0.7
#define IF_NOT 0.3
#define SURVEY_LOOKS 5
/* Mirrors are seldom lost by way of each other, and take twice the reads. */
#define MIRROR_ROUNDS 4

struct look {
    uint64_t answered, waited; /* of the victims */
};

bool contention_shows(const struct runner *runner, const struct change *change)
{
    (void)change;
    return !calibration_obstacle(&runner->sampler.calibration) &&
           (model_sees_members(runner->model) ||
            runner->failures[YIELD_CONTENTION] < MOST_FAILURES);
}

bool contention_has_others(const struct runner *runner, const struct change *change)
{
    return !model_sees_members(runner->model) && change->others;
}

bool contention_has_pair(const struct runner *runner, const struct change *change)
{
    return !runner->model->facts.geometry_given && slots_count(change->others) > 1;
}

static uint64_t rest_of(const struct runner *runner, const struct change *change)
{
    return model_blockable(runner->model) & ~model_sharing(runner->model) & ~change->others &
           ~SLOT_BIT(change->column);
}

bool contention_has_rest(const struct runner *runner, const struct change *change)
{
    return !runner->model->facts.geometry_given && rest_of(runner, change);
}

static struct aim aim_beside(const struct array_model *model, unsigned column, uint64_t others)
{
    struct aim aim = *model_aim(model, column);
    /* With a second parity, not every survivor takes part in rebuilding a chunk. */
    if (level_parities(model->working.geometry.candidates[0].level) > 1)
        aim.beside = columns_slots(&model->columns, others & ~SLOT_BIT(column));
    return aim;
}

/* Takes as many of the victims as one batch has room for, and returns those. */
static uint64_t plan(const struct runner *runner, enum blocking blocking, unsigned blocker,
                     uint64_t victims, struct contention *contention)
{
    const struct array_model *model = runner->model;
    uint64_t taken = 0, witnesses = victims & ~SLOT_BIT(blocker);
    *contention = (struct contention){
        .blocking = blocking,
        .extra_blockers = (unsigned)runner->extra_blockers,
        .blocker_count = 1,
        .blockers = {aim_beside(model, blocker,
                                slots_count(witnesses) > WITNESSES ? 0 : witnesses)},
        .victims = {*model_aim(model, slots_first(victims))}};
    unsigned room = contention_room(&runner->sampler, contention);
    FOR_EACH_SLOT (victim, victims) {
        if (contention->victim_count == room)
            break;
        contention->victims[contention->victim_count++] =
            aim_beside(model, victim, SLOT_BIT(blocker));
        taken |= SLOT_BIT(victim);
    }
    return taken;
}

static void note_profile(struct runner *runner, unsigned blocker, unsigned victim, double seconds)
{
    float *kept = &runner->profile.seconds[blocker][victim];
    if (seconds > 0)
        *kept = (float)(*kept > 0 ? (*kept + seconds) / 2 : seconds);
}

/* A controller takes about as long over a command as flash over a read, so any victim is late
 * behind so many. Only one on their drive also ends after most of them. */
static bool follows_blockers(const struct batch *batch, const struct contention *contention,
                             unsigned victim)
{
    size_t legs = contention->victims[0].legs, later = 0;
    size_t blockers = batch->count - contention->victim_count * legs;
    uint64_t end_ns = 0;
    for (size_t leg = 0; leg < legs; leg++)
        end_ns = MAX(end_ns, batch->reads[blockers + victim * legs + leg].end_ns);
    for (size_t i = 0; i < blockers; i++)
        later += batch->reads[i].end_ns > end_ns;
    return 4 * later <= blockers;
}

/* The blocker may be its own victim, which is the control that the batch works. */
static struct look look(struct runner *runner, enum blocking blocking, unsigned blocker,
                        uint64_t victims, bool blocked)
{
    struct look seen = {0};
    uint64_t own = blocked ? SLOT_BIT(blocker) & model_sound(runner->model) : 0;
    while (victims) {
        struct contention contention;
        struct batch batch;
        double seconds[MAX_BATCH_READS];
        unsigned i = 0;
        uint64_t taken = plan(runner, blocking, blocker, victims, &contention);
        contention_measure(&runner->sampler, &contention, blocked, seconds, &batch);
        FOR_EACH_SLOT (victim, taken) {
            note_profile(runner, blocker, victim, blocked ? seconds[i] : 0);
            seen.answered |= seconds[i] > 0 ? SLOT_BIT(victim) : 0;
            if (queueing_waited(&runner->sampler.calibration, seconds[i]) &&
                (runner_is_on_disks(runner) || follows_blockers(&batch, &contention, i)))
                seen.waited |= SLOT_BIT(victim);
            i++;
        }
        victims &= ~taken;
    }
    if (seen.answered & own)
        runner->extra_blockers =
            fmax(0, fmin(runner->extra_blockers + !(seen.waited & own) - TOLERATED_MISSES,
                         MAX_EXTRA_BLOCKERS));
    return seen;
}

/* A member that is being rebuilt is lost only at the inner end. */
static enum blocking blocking_of(const struct runner *runner)
{
    return model_sees_members(runner->model) ? BLOCK_CLOSE : BLOCK_AT_END;
}

bool contention_diverts(const struct array_model *model, unsigned blocker)
{
    enum level level = model->facts.geometry.level;
    return model_is_direct(model, blocker) &&
           (model->facts.group || level == LEVEL_RAID1 || level == LEVEL_RAID10);
}

/* Since the meters were last read. A single reader keeps to either leg until it is diverted, so the
 * two legs' loads count alike. */
static bool are_in_use(struct sampler *sampler, const struct aim *const legs[2],
                       struct meter meters[2])
{
    struct workload on_legs[] = {meter_read(&meters[0], sampler->prober, legs[0]->target),
                                 meter_read(&meters[1], sampler->prober, legs[1]->target)};
    double reads = 0;
    if (!on_legs->known && sampler->calibration.medium == MEDIUM_DISK)
        return sweep_meets_traffic(sampler, legs[1]) || sweep_meets_traffic(sampler, legs[0]);
    for (const struct workload *leg = on_legs; leg < on_legs + 2; leg++)
        reads +=
            (double)(leg->others.completed - MIN(leg->others.writes, leg->others.completed)) / 2;
    return reads * sampler->calibration.unqueued_seconds > DIVERTED_SHARE * on_legs->seconds;
}

/* On the blockers' disk the last victim is served right after them. One that a diverted reader
 * holds up ends whenever that lets it. */
static bool is_next_after_blockers(const struct calibration *calibration, const struct batch *batch,
                                   unsigned victims)
{
    uint64_t ends_ns[2] = {0};
    for (size_t i = 0; i < batch->count; i++)
        ends_ns[i + victims >= batch->count] =
            MAX(ends_ns[i + victims >= batch->count], batch->reads[i].end_ns);
    return ends_ns[1] >= ends_ns[0] &&
           ns_to_seconds(ends_ns[1] - ends_ns[0]) < 2 * victims * calibration->unqueued_seconds;
}

/* The same victims behind blockers and, twice, without. Each order leaves the heads elsewhere. */
static void compare_with_none(struct runner *runner, struct change *change, uint64_t victims,
                              struct evidence *evidence)
{
    struct sampler *sampler = &runner->sampler;
    unsigned blocker = change->column;
    /* Beside a load, even a victim that waits loses to its controls now and then. The more often it
     * has, the more blockers it gets and the less is staked on it. */
    bool busy = !conditions_are_quiet(&runner->conditions) && runner_is_on_disks(runner);
    double wins = (change->figure.total + WINS_AS_SAMPLES * (busy ? WINS_IF_BUSY : WINS_IF_QUIET)) /
                  (change->figure.count + WINS_AS_SAMPLES);
    bool diverting = contention_diverts(runner->model, blocker);
    struct contention contention;
    struct batch batch;
    double seconds[3][MAX_BATCH_READS], leads[2];
    unsigned order[COUNT_OF(seconds)];
    plan(runner, blocking_of(runner), blocker, victims, &contention);
    contention.small_victims = true;
    if (busy)
        contention.extra_blockers += (unsigned)(4 * (1 - wins) * MAX_EXTRA_BLOCKERS);

    const struct aim *const legs[] = {contention.victims, contention.blockers};
    struct meter meters[COUNT_OF(legs)] = {0};
    rng_order(&sampler->prober->rng, order, COUNT_OF(order));
    for (size_t i = 0; i < COUNT_OF(legs) && diverting; i++)
        meter_read(&meters[i], sampler->prober, legs[i]->target);
    bool in_turn = true;
    for (size_t i = 0; i < COUNT_OF(order); i++) {
        contention_measure(sampler, &contention, order[i] == 0, seconds[order[i]], &batch);
        in_turn &= order[i] || !runner_is_on_disks(runner) ||
                   is_next_after_blockers(&sampler->calibration, &batch, contention.victim_count);
    }
    double most = diverting && (!in_turn || are_in_use(sampler, legs, meters)) ? 0 : 1;
    for (size_t i = 0; i < COUNT_OF(leads); i++)
        leads[i] = fmin(most, queueing_lead(&sampler->calibration, seconds[0], seconds[1 + i],
                                            contention.victim_count));
    sum_add(&change->figure, evidence_compare_two(evidence, leads[0], leads[1], wins), 1);
}

/* The same victims behind the blockers, and behind as many on another column. Whatever the host and
 * the controller add is then in both. */
static void compare_with_another(struct runner *runner, unsigned blocker, unsigned control,
                                 uint64_t victims, struct evidence *evidence)
{
    double seconds[2][MAX_BATCH_READS] = {0};
    struct contention contention = {0};
    struct batch batch;
    uint64_t first = sampler_random_below(&runner->sampler, 2);
    for (unsigned i = 0; i < 2; i++) {
        uint64_t turn = (first + i) % 2;
        plan(runner, BLOCK_AT_END, turn ? control : blocker, victims, &contention);
        contention_measure(&runner->sampler, &contention, true, seconds[turn], &batch);
    }
    double leads[WITNESSES] = {0}, read_seconds = runner->sampler.calibration.queued_seconds;
    for (unsigned i = 0; i < contention.victim_count; i++)
        if (seconds[0][i] > 0 && seconds[1][i] > 0)
            leads[i] = (seconds[0][i] - seconds[1][i]) / read_seconds - 0.5;
    /* Most of them must have waited. */
    stats_sort(leads, contention.victim_count);
    evidence_compare(evidence, leads[(contention.victim_count - 1) / 2]);
}

void contention_prove(struct runner *runner, struct change *change, struct evidence *evidence)
{
    uint64_t victims = runner_draw(runner, change->others, WITNESSES);
    uint64_t controls = model_blockable(runner->model) & ~SLOT_BIT(change->column);
    if (runner_is_on_disks(runner) || model_sees_members(runner->model) ||
        slots_count(controls) < 2) {
        compare_with_none(runner, change, victims, evidence);
        return;
    }
    /* Where all the other columns are witnesses, they take turns to be the control. */
    uint64_t control = runner_draw(runner, controls & ~victims ?: controls, 1);
    compare_with_another(runner, change->column, slots_first(control), victims & ~control,
                         evidence);
}

/* That a blocker holds up its own reads, and not another's. The first shows that the batch works,
 * so that a noisy host or a wrong geometry cannot pass. */
static void weigh_apart(struct runner *runner, uint64_t blockers, uint64_t others,
                        struct evidence *evidence)
{
    unsigned blocker = slots_nth(blockers, evidence->samples);
    uint64_t own = SLOT_BIT(blocker), victims = own | runner_draw(runner, others & ~own, 1);
    sampler_time_lone(&runner->sampler,
                      model_aim(runner->model, slots_first(victims & ~own ?: own)));
    struct look seen = look(runner, blocking_of(runner), blocker, victims, true);
    if (seen.answered == victims)
        evidence_observe(evidence, seen.waited == own, IF_SO, IF_NOT);
    else
        evidence_compare(evidence, 0);
}

void contention_refute(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_apart(runner, SLOT_BIT(change->column), change->others, evidence);
}

/* While a column's reads land on another's drive, blocking either holds that drive up alike. */
void contention_prove_own_blockers(struct runner *runner, struct change *change,
                                   struct evidence *evidence)
{
    uint64_t witness = runner_draw(runner, change->others, 1);
    compare_with_another(runner, slots_first(witness), change->column, witness, evidence);
}

void contention_prove_others_apart(struct runner *runner, struct change *change,
                                   struct evidence *evidence)
{
    weigh_apart(runner, change->others, change->others, evidence);
}

void contention_prove_others_meet(struct runner *runner, struct change *change,
                                  struct evidence *evidence)
{
    unsigned blocker = slots_first(runner_draw(runner, change->others, 1));
    struct change among = {.column = blocker, .others = change->others & ~SLOT_BIT(blocker)};
    contention_prove(runner, &among, evidence);
}

void contention_prove_rest_apart(struct runner *runner, struct change *change,
                                 struct evidence *evidence)
{
    weigh_apart(runner, change->others | SLOT_BIT(change->column), rest_of(runner, change),
                evidence);
}

/* A slow or busy victim is late without blockers too, and such a look counts neither way. */
uint64_t contention_survey(struct runner *runner, unsigned column, uint64_t among)
{
    const struct array_model *model = runner->model;
    uint64_t open =
        model_blockable(model) &
        ~columns_with(&model->columns, model_aim(model, column)->slots & ~model->absent);
    uint64_t waiting = 0;
    int leads[MAX_SLOTS] = {0};
    open &= among & ~SLOT_BIT(column);
    for (unsigned i = 0; i < SURVEY_LOOKS && open; i++) {
        struct look seen = look(runner, blocking_of(runner), column, open, true);
        uint64_t late = look(runner, blocking_of(runner), column, seen.waited, false).waited;
        FOR_EACH_SLOT (victim, seen.answered & ~late) {
            leads[victim] += seen.waited & SLOT_BIT(victim) ? 1 : -1;
            open &= leads[victim] > 1 || leads[victim] < -1 ? ~SLOT_BIT(victim) : UINT64_MAX;
        }
    }
    for (unsigned victim = 0; victim < model->columns.count; victim++)
        waiting |= leads[victim] > 0 ? SLOT_BIT(victim) : 0;
    return waiting;
}

/* One look at whether the column holds up the one that it met or, as a lost one does, any two. */
static void weigh_meeting(struct runner *runner, struct change *change, struct evidence *evidence)
{
    uint64_t more = model_sees_members(runner->model) ? 0 : rest_of(runner, change);
    more = slots_count(more) < 2 ? 0 : runner_draw(runner, more, 2);
    struct look seen =
        look(runner, blocking_of(runner), change->column, change->others | more, true);
    if (seen.answered & change->others)
        evidence_observe(evidence, seen.waited & change->others || (more && seen.waited == more),
                         1 - TOLERATED_MISSES, IF_NOT);
    else
        evidence_compare(evidence, 0);
}

/* A slow or busy victim is late behind any blocker, so the two change places. */
static bool surprise_lasts(struct runner *runner, unsigned blocker, unsigned victim)
{
    struct error_rates rates = {exp(-SUSPICION_LOG_ODDS), runner->thorough ? 0.03 : 0.2, 12};
    return runner_ask(runner, weigh_meeting, victim, SLOT_BIT(blocker), rates) == VERDICT_YES;
}

bool contention_screen_column(struct runner *runner, unsigned blocker, struct clues *clues)
{
    const struct array_model *model = runner->model;
    uint64_t own = SLOT_BIT(blocker), slots = model_aim(model, blocker)->slots;
    uint64_t others = model_blockable(model) & ~own;
    /* Lost and shared columns are no surprise, and are read for the profile alone. */
    uint64_t lost =
        columns_with(&model->columns, model->faults.lost) & ~columns_with(&model->columns, slots);
    struct look seen = {0};
    for (unsigned tries = 0; tries < ROUNDS_TO_STALE && !seen.answered; tries++)
        seen = look(runner, BLOCK_CLOSE, blocker, own | others | lost, true);
    others &= own & model_sharing(model) ? ~model_sharing(model) : UINT64_MAX;
    bool most = 2 * slots_count(seen.waited & others) > slots_count(others);
    runner_note_yield(runner, YIELD_CONTENTION, seen.waited & own && !most);
    if (seen.answered & own)
        clues->log_odds[FAULT_WRONG_GEOMETRY][blocker] +=
            seen.waited & own ? log(IF_NOT) : SUSPICION_LOG_ODDS / 2.0;

    /* Where most have waited, it is the blocker that seems lost. */
    FOR_EACH_SLOT (victim, contention_shows(runner, NULL) ? seen.waited & others : 0) {
        bool swap = most || model_sharing(model) & SLOT_BIT(victim);
        unsigned suspect = swap ? blocker : victim, met = swap ? victim : blocker;
        if (!surprise_lasts(runner, met, suspect))
            continue;
        clues->others[suspect] = SLOT_BIT(met);
        clues->others[met] = SLOT_BIT(suspect);
        clues->log_odds[FAULT_LOST][suspect] = 2 * SUSPICION_LOG_ODDS;
        clues->log_odds[FAULT_LOST][met] = clues->log_odds[FAULT_SHARED][suspect] =
            clues->log_odds[FAULT_WRONG_GEOMETRY][suspect] = SUSPICION_LOG_ODDS;
        return true;
    }
    return false;
}

void contention_screen(struct runner *runner, struct clues *clues)
{
    const struct estimate *estimate = &runner->model->working.geometry;
    uint64_t columns = model_blockable(runner->model), turn = runner->round;
    unsigned count = slots_count(columns), spans = 1;
    if (runner->model->columns.count < 2 || !count ||
        calibration_obstacle(&runner->sampler.calibration))
        return;
    if (model_aim(runner->model, slots_first(columns))->legs > 1 && !runner->thorough) {
        if (turn % MIRROR_ROUNDS)
            return;
        turn /= MIRROR_ROUNDS;
    }
    for (unsigned i = 0; i < estimate->count; i++)
        spans = MAX(spans, MIN(geometry_spans(&estimate->candidates[i]), i ? 2 : count));
    unsigned blockers = runner->thorough ? count : MIN(spans, count);
    /* The order of the columns passes through one span after another. */
    for (unsigned i = 0; i < blockers; i++)
        if (contention_screen_column(runner, slots_nth(columns, turn + i * count / blockers),
                                     clues))
            return;
}
