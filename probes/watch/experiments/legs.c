#include "probes/watch/experiments/legs.h"

#include <math.h>

#include "probes/infer/bursts.h"
#include "probes/search/leg_count.h"
#include "probes/watch/experiments/burst.h"

/* Of the bursts that tell anything, one head shows none too soon but for a late report. Two heads
 * do in at least so many: in bursts that outlast what others' requests put between the legs; and
 * where those requests may be large, or the bursts are short. */
#define SHOWN_BY_ONE 0.02
#define SHOWN_BY_TWO 0.5
#define SHOWN_BY_TWO_AT_WORST 0.2
/* A whole mirror that has looked like one head so often in a row is held up by something that no
 * counter need show, such as a neighbour's stream. For so many rounds the worst is assumed. */
#define HINDERED_BURSTS 5
#define HINDERED_ROUNDS 120
/* In random reads: a full stroke and a whole turn take less. */
#define LONGEST_LONE_READ 2.5
#define MOSTLY_HELD 0.6
#define OFTEN_STARVED 0.1
#define LONG_BURST_READS 8
#define SHORT_BURST_READS 6
/* Of a random read: more than any wait for the platter, and less than half a stroke with one. */
#define SEEK_READS 0.7
#define PAIRS 4

bool legs_are_hidden(const struct runner *runner, const struct change *change)
{
    return model_aim(runner->model, change->column)->legs > 1;
}

static uint64_t other_mirrors(const struct array_model *model, unsigned column)
{
    return model_blockable(model) & ~model_sharing(model) &
           ~columns_with(&model->columns, model_aim(model, column)->slots);
}

bool legs_have_peers(const struct runner *runner, const struct change *change)
{
    return !runner->model->facts.geometry_given && other_mirrors(runner->model, change->column);
}

bool legs_are_two(const struct runner *runner, const struct change *change)
{
    return model_aim(runner->model, change->column)->legs == 2;
}

bool legs_are_left_alone(const struct runner *runner, const struct change *change)
{
    return legs_are_hidden(runner, change) && runner_is_on_disks(runner) &&
           conditions_are_quiet(&runner->conditions);
}

bool legs_may_spread(const struct runner *runner, const struct change *change)
{
    return !runner->model->facts.geometry_given &&
           model_aim(runner->model, change->column)->legs < MAX_LEGS;
}

static uint64_t spread_witnesses(const struct array_model *model, const struct change *change)
{
    uint64_t others = model_blockable(model) & ~SLOT_BIT(change->column);
    return change->type <= FAULT_LOST_OFF_MAP ? others & change->others : others;
}

bool legs_others_may_spread(const struct runner *runner, const struct change *change)
{
    return legs_may_spread(runner, change) && spread_witnesses(runner->model, change);
}

/* Where every lone read waits, the calibration no longer knows how short a seek is. */
static bool knows_seeks(const struct runner *runner, unsigned column)
{
    const struct calibration *calibration = &runner->sampler.calibration;
    return calibration->unqueued_seconds < 2 * model_baseline_seconds(runner->model, column) ||
           !calibration_obstacle(calibration);
}

static enum legs_seen note_proof(struct runner *runner, unsigned column, enum legs_seen seen)
{
    if (model_sound(runner->model) & SLOT_BIT(column))
        runner_note_yield(runner, YIELD_LEGS, seen >= LEGS_LIKELY);
    runner->fewer_in_a_row[column] +=
        seen == LEGS_FEWER && legs_show_in_bursts(runner) && runner->model->serial;
    if (seen >= LEGS_LIKELY) {
        if (runner->fewer_in_a_row[column] >= HINDERED_BURSTS &&
            model_sound(runner->model) & SLOT_BIT(column))
            runner->hindered_until_round = runner->round + HINDERED_ROUNDS;
        runner->fewer_in_a_row[column] = runner->unproven_rounds[column] = 0;
        runner->proven |= SLOT_BIT(column);
    }
    return seen;
}

bool legs_show_in_bursts(const struct runner *runner)
{
    return runner_is_on_disks(runner) && runner->failures[YIELD_SINGLE_ENDS] < MOSTLY_HELD;
}

static enum legs_seen judge(struct runner *runner, unsigned column, const struct legs_times *times)
{
    const struct calibration *calibration = &runner->sampler.calibration;
    runner_note_yield(runner, YIELD_SINGLE_ENDS, !bursts_are_held(calibration, times));
    runner->starved = bursts_starved(calibration, times);
    runner_note_yield(runner, YIELD_UNSTARVED, !runner->starved);
    return knows_seeks(runner, column) ? bursts_heads(calibration, times) : LEGS_UNCLEAR;
}

void legs_note_burst(struct runner *runner, unsigned column, const struct legs_times *times)
{
    enum legs_seen seen = judge(runner, column, times);
    if (legs_show_in_bursts(runner))
        note_proof(runner, column, seen);
}

/* A stream that no counter shows halves the pace of both links too. Unlike a loss, it also delays a
 * lone read. */
static bool link_is_busy(struct runner *runner, unsigned column)
{
    double usual = model_baseline_seconds(runner->model, column)
                       ?: runner->sampler.calibration.unqueued_seconds;
    return !runner_is_on_disks(runner) &&
           sampler_time_lone(&runner->sampler, model_aim(runner->model, column)) >
               usual + runner->sampler.calibration.transfer_seconds / 2;
}

static enum legs_seen count_heads(struct runner *runner, unsigned column, unsigned legs,
                                  enum legs_window window, unsigned reads)
{
    struct calibration *calibration = &runner->sampler.calibration;
    struct aim aim = *model_aim(runner->model, column);
    struct legs_times times;
    aim.legs = legs;
    if (legs_show_in_bursts(runner) && model_aim(runner->model, column)->legs <= 2) {
        if (window == WINDOW_WHOLE)
            burst_on_each_leg(&runner->sampler, &aim, sampler_random(&runner->sampler), reads,
                              &times);
        else
            burst_at_one_end(&runner->sampler, &aim, window == WINDOW_INNER, &times);
        return judge(runner, column, &times);
    }
    enum legs_seen seen = leg_count_look(&runner->sampler, &aim, window, &times);
    if (runner_is_on_disks(runner) && times.count)
        runner_note_yield(runner, YIELD_SINGLE_ENDS, !times.held);
    /* With a link for each place, the batch shows better than any lone read what one takes. */
    if (seen == LEGS_ALL && !runner_is_on_disks(runner) &&
        legs == model_aim(runner->model, column)->legs)
        calibration_add_gap(calibration,
                            (times.ends[times.count - 1].seconds - calibration->unqueued_seconds) *
                                times.places / (double)(times.count - times.places));
    /* Another's request can hold a leg up throughout so short a batch. Without counters only ends
     * that come too close would show that, and held reports hide those. */
    bool hindered = times.queued || (times.held && !runner->conditions.meter.moves);
    return seen == LEGS_FEWER && runner->model->columns.count == 1 &&
                   (hindered || link_is_busy(runner, column))
               ? LEGS_UNCLEAR
               : seen;
}

static enum legs_seen look(struct runner *runner, unsigned column, unsigned reads)
{
    return note_proof(
        runner, column,
        count_heads(runner, column, model_aim(runner->model, column)->legs, WINDOW_WHOLE, reads));
}

bool legs_are_hindered(const struct runner *runner)
{
    return conditions_stream(&runner->conditions) || runner->round < runner->hindered_until_round ||
           runner->failures[YIELD_UNSTARVED] > OFTEN_STARVED;
}

bool legs_are_hidden_by_load(const struct runner *runner)
{
    return legs_are_hindered(runner) && runner->failures[YIELD_LEGS] > MOST_FAILURES;
}

/* Short batches need the disks to themselves. A lone read that waits shows that they are not,
 * whatever the counters say. */
static bool meets_neighbour(struct runner *runner, unsigned column)
{
    double usual = model_baseline_seconds(runner->model, column)
                       ?: runner->sampler.calibration.unqueued_seconds;
    return runner_is_on_disks(runner) && conditions_are_quiet(&runner->conditions) &&
           sampler_time_lone(&runner->sampler, model_aim(runner->model, column)) >
               LONGEST_LONE_READ * usual;
}

void legs_prove_fewer(struct runner *runner, struct change *change, struct evidence *evidence)
{
    const struct conditions *conditions = &runner->conditions;
    bool long_bursts = legs_show_in_bursts(runner) && legs_are_two(runner, change);
    bool at_worst = legs_are_hindered(runner) || !(long_bursts || conditions_are_quiet(conditions));
    enum legs_seen seen = look(runner, change->column, LONG_BURST_READS);
    /* A stream can keep one leg so busy that the other serves nearly all of our reads. The few that
     * it gets then starve, which tells against a loss too. */
    bool starved = long_bursts ? runner->starved : meets_neighbour(runner, change->column);
    if (seen == LEGS_UNCLEAR && !starved)
        evidence_compare(evidence, 0);
    else
        evidence_observe(evidence, starved || seen != LEGS_FEWER, SHOWN_BY_ONE,
                         at_worst ? SHOWN_BY_TWO_AT_WORST : SHOWN_BY_TWO);
}

static void weigh_whole(struct runner *runner, unsigned column, struct evidence *evidence)
{
    enum legs_seen seen = look(runner, column, SHORT_BURST_READS);
    bool in_bursts = legs_show_in_bursts(runner) && model_aim(runner->model, column)->legs == 2;
    queueing_weigh_legs(evidence, seen == LEGS_LIKELY && in_bursts ? LEGS_ALL : seen);
}

void legs_refute_fewer(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_whole(runner, change->column, evidence);
}

void legs_prove_peers_whole(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_whole(runner, slots_nth(other_mirrors(runner->model, change->column), evidence->samples),
                evidence);
}

/* A rebuild starts at the outer end, so the same batch there is the control. */
void legs_prove_inner_fewer(struct runner *runner, struct change *change, struct evidence *evidence)
{
    enum legs_seen inner = count_heads(runner, change->column, 2, WINDOW_INNER, 0);
    /* Others' requests often leave both legs at one end. That must not pass for a rebuild. */
    if (inner >= LEGS_LIKELY)
        evidence_observe(evidence, true, SHOWN_BY_ONE, SHOWN_BY_TWO_AT_WORST);
    else if (count_heads(runner, change->column, 2, WINDOW_OUTER, 0) >= LEGS_LIKELY)
        evidence_compare(evidence, inner == LEGS_FEWER ? SHOWN_BY_TWO : 0);
    else
        evidence_compare(evidence, -SHOWN_BY_TWO_AT_WORST / 2);
}

void legs_refute_inner_fewer(struct runner *runner, struct change *change,
                             struct evidence *evidence)
{
    enum legs_seen seen = count_heads(runner, change->column, 2, WINDOW_INNER, 0);
    if (seen == LEGS_UNCLEAR || seen == LEGS_LIKELY)
        evidence_compare(evidence, 0);
    else
        evidence_observe(evidence, seen >= LEGS_ALL, SHOWN_BY_TWO_AT_WORST, SHOWN_BY_ONE);
}

/* Two reads of one place need no seek on one leg or on two, and half a stroke on two parts of a
 * drive. Behind a slow leg the second is late too, but not by so much the same each time. */
static void weigh_seeks(struct runner *runner, unsigned column, bool none,
                        struct evidence *evidence)
{
    struct sampler *sampler = &runner->sampler;
    struct service service;
    service_measure(sampler, model_aim(runner->model, column), SERVICE_PAIRED, PAIRS,
                    sampler_random(sampler), &service);
    size_t count = MIN(service.leg[0].count, service.leg[1].count), alike = 0, near = 0;
    for (size_t i = 0; i < count; i++) {
        double reads = fabs(service.leg[0].seconds[i] - service.leg[1].seconds[i]) /
                       sampler->calibration.unqueued_seconds;
        near += reads < SEEK_READS;
        alike += reads > SEEK_READS && reads < 3 * SEEK_READS;
    }
    evidence_compare(evidence,
                     (none ? 2 * near > PAIRS : alike == PAIRS) && !service.disturbed ? 1 : -1);
}

void legs_prove_seeks(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_seeks(runner, change->column, false, evidence);
}

void legs_refute_seeks(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_seeks(runner, change->column, true, evidence);
}

static void weigh_spread(struct runner *runner, unsigned column, struct evidence *evidence)
{
    unsigned legs = model_aim(runner->model, column)->legs + 1;
    enum legs_seen seen = count_heads(runner, column, legs, WINDOW_WHOLE, SHORT_BURST_READS);
    /* Held up or not, several disks show themselves in many bursts. */
    queueing_weigh_legs(evidence,
                        seen == LEGS_UNCLEAR && runner_is_on_disks(runner) ? LEGS_FEWER : seen);
}

void legs_prove_spread(struct runner *runner, struct change *change, struct evidence *evidence)
{
    weigh_spread(runner, change->column, evidence);
}

void legs_prove_others_spread(struct runner *runner, struct change *change,
                              struct evidence *evidence)
{
    weigh_spread(runner, slots_nth(spread_witnesses(runner->model, change), evidence->samples),
                 evidence);
}

static uint64_t hidden_mirrors(const struct array_model *model)
{
    bool any = model->columns.count && model_aim(model, 0)->legs > 1 && !model_sees_members(model);
    return any ? model_sound(model) & ~model_sharing(model) : 0;
}

static void screen(struct runner *runner, uint64_t mirrors, sample_fn *sample,
                   double log_odds[MAX_SLOTS])
{
    struct error_rates rates = runner->thorough ? RATES_ONLY_SCREEN : RATES_SCREEN;
    FOR_EACH_SLOT (column, mirrors) {
        struct evidence evidence = {0};
        enum verdict verdict =
            runner_test(runner, sample, &(struct change){.column = column}, &evidence, rates);
        if (verdict == VERDICT_YES || (runner->thorough && evidence.log_odds > 0))
            log_odds[column] = SUSPICION_LOG_ODDS;
        if (verdict == VERDICT_YES && !runner->thorough)
            return;
    }
}

void legs_screen(struct runner *runner, struct clues *clues)
{
    uint64_t unproven = hidden_mirrors(runner->model) & ~runner->proven;
    FOR_EACH_SLOT (column, unproven) {
        runner->unproven_rounds[column]++;
        look(runner, column, SHORT_BURST_READS);
    }
    if (legs_are_hidden_by_load(runner))
        unproven = 0;
    screen(runner, unproven & ~runner->proven, legs_prove_fewer, clues->log_odds[FAULT_LOST_LEG]);
    /* So does one that has only been unclear for long. */
    FOR_EACH_SLOT (column, unproven & ~runner->proven)
        clues->log_odds[FAULT_LOST_LEG][column] +=
            runner->thorough ? SUSPICION_LOG_ODDS : SUSPICION_LOG_ODDS / 2;
    FOR_EACH_SLOT (column, runner->proven)
        clues->log_odds[FAULT_LOST_LEG][column] = -SUSPICION_LOG_ODDS;
    runner->proven = 0;
}

void legs_screen_inner(struct runner *runner, struct clues *clues)
{
    if (legs_are_two(runner, &(struct change){0}))
        screen(runner, hidden_mirrors(runner->model), legs_prove_inner_fewer,
               clues->log_odds[FAULT_REBUILDING_LEG]);
}

void legs_screen_seeks(struct runner *runner, struct clues *clues)
{
    if (legs_are_left_alone(runner, &(struct change){0}))
        screen(runner, hidden_mirrors(runner->model), legs_prove_seeks,
               clues->log_odds[FAULT_SHARED_LEGS]);
}
