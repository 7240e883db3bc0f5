/* The states of a watch, and the course of a round. */
#include "probes/watch/watch.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "probes/watch/experiments/contention.h"
#include "probes/watch/parts.h"

#define HURRY_NS (100 * NS_PER_MS)
#define MAX_BACKOFF 4
/* Healthy drives slow down for a while now and then, and flash more often. A slow one outlasts
 * that. */
#define LASTING_INTERVALS 4.5
#define LASTING_MIN_NS (8 * NS_PER_S)
#define LASTING_OF_FLASH 3
/* Parked heads are back within about a second. */
#define SPIN_UP_SECONDS 2.5
/* In a single look, wider arrays get one pass. It still has each pair both ways round. */
#define TWO_PASSES_UP_TO 6
#define ROUNDS_TO_ASK_AGAIN 64

int watch_new(struct prober *prober, struct watch **watch)
{
    struct watch *made = *watch = calloc(1, sizeof(**watch));
    if (!made)
        return -ENOMEM;
    made->runner.model = made->finder.model = &made->model;
    made->runner.sampler.prober = prober;
    made->finder.sampler = &made->runner.sampler;
    return 0;
}

void watch_free(struct watch *watch)
{
    free(watch);
}

static void name_stage(struct watch *watch, const char *stage)
{
    watch->runner.sampler.prober->stage = stage;
}

static void touch(struct sampler *sampler, const struct aim *aim)
{
    struct batch batch = {0};
    batch_add_nudge(&batch, sampler, aim, sampler_random(sampler));
    sampler_run(sampler, &batch);
}

/* Even where timing tells nothing, a read shows that the device still answers, and that its
 * counters move. */
static void touch_array(struct watch *watch)
{
    const struct array_model *model = &watch->model;
    struct sampler *sampler = &watch->runner.sampler;
    uint64_t members = model->facts.group && watch->state == WATCH_BLIND ? model_sound(model) : 0;
    if (!model->facts.group)
        touch(sampler,
              &(struct aim){.target = TARGET_ARRAY, .bytes = sampler->prober->device->size_bytes});
    FOR_EACH_SLOT (column, members)
        touch(sampler, model_aim(model, column));
}

/* Drops what was gathered about columns that the model has changed since. */
static void catch_up(struct watch *watch)
{
    struct array_model *model = &watch->model;
    struct runner *runner = &watch->runner;
    bool same = runner->profile.columns == model->columns.count;
    for (unsigned column = 0; column < model->columns.count; column++)
        same &= runner->profile.slots[column] == model_aim(model, column)->slots;
    if (!same) {
        runner->profile = (struct profile){.columns = model->columns.count};
        memset(runner->unproven_rounds, 0, sizeof(runner->unproven_rounds));
    }
    for (unsigned column = 0; column < model->columns.count; column++)
        runner->profile.slots[column] = model_aim(model, column)->slots;
    uint64_t outdated = same ? model->unlearned_columns : UINT64_MAX;
    rivals_forget(&watch->rivals, outdated);
    FOR_EACH_SLOT (column, outdated)
        runner->latency_seconds[column] = 0;
    watch->learning.rounds *= !outdated;
    watch->learning.stood_out &= ~outdated;
    watch->learning.learned &= model->unlearned_columns != UINT64_MAX;
    watch->first_look.absent_asked &= model->absent;
    if (model->wants_first_look) {
        watch->first_look = (struct first_look){0};
        runner->failures[YIELD_CONTENTION] = runner->failures[YIELD_LEGS] = 0;
    }
    model->unlearned_columns = model->wants_first_look = false;
}

static void suspect_losses(struct watch *watch, uint64_t columns)
{
    FOR_EACH_SLOT (column, columns) {
        bool mirror = model_aim(&watch->model, column)->legs > 1;
        rivals_suspect(
            &watch->rivals, &watch->runner,
            &(struct change){.type = mirror ? FAULT_LOST_LEG : FAULT_LOST, .column = column});
    }
}

static void ask_about_absent(struct watch *watch)
{
    uint64_t *asked = &watch->first_look.absent_asked;
    *asked = watch->runner.round % ROUNDS_TO_ASK_AGAIN ? *asked : 0;
    suspect_losses(watch, columns_with(&watch->model.columns, watch->model.absent & ~*asked));
    *asked = watch->model.absent;
}

/* Runs the screens among these experiments that are due. */
static void screen(struct watch *watch, enum experiment first, enum experiment end)
{
    struct runner *runner = &watch->runner;
    struct clues clues = {0};
    for (const struct experiment_row *row = experiments + first; row < experiments + end; row++)
        if (row->screen && (runner->thorough || runner->round % row->every == 0))
            row->screen(runner, &clues);
    if (!runner->sampler.error)
        rivals_take_clues(&watch->rivals, runner, &clues);
}

static void test_rivals(struct watch *watch)
{
    struct change change;
    name_stage(watch, "testing a suspicion");
    if (rivals_decide(&watch->rivals, &watch->runner, &change)) {
        geometry_apply(&watch->finder, &change);
        /* The batches had failed for the fault. */
        watch->runner.failures[YIELD_LEGS] = watch->runner.failures[YIELD_CONTENTION] = 0;
    }
    /* A search that a fault has misled leaves suspicions which cannot be settled. */
    if (watch->rivals.left_open && !watch->finder.doubted && watch->finder.freshly_found &&
        watch->model.working.geometry.source == SOURCE_TIMING)
        geometry_doubt(&watch->finder);
    if (watch->finder.doubted) {
        rivals_forget(&watch->rivals, UINT64_MAX);
        watch->rivals.unsettled_until_round = watch->rivals.left_open = 0;
    }
}

static void search(struct watch *watch)
{
    uint64_t suspects = geometry_search(&watch->finder);
    catch_up(watch);
    suspect_losses(watch, suspects);
}

/* A doubt that no search could settle ends if the old geometry passes its check. */
static void stay_blind(struct watch *watch)
{
    struct finder *finder = &watch->finder;
    uint64_t columns = model_blockable(&watch->model);
    touch_array(watch);
    screen(watch, EXPERIMENT_WRITE_TIME, EXPERIMENT_COUNT);
    test_rivals(watch);
    if (!finder->doubted || !finder->calibrated || !watch->model.serial || !columns ||
        watch->runner.round % ROUNDS_TO_STALE ||
        runner_ask(&watch->runner, contention_prove_others_apart, 0, columns, RATES_RECOVERY) !=
            VERDICT_YES)
        return;
    finder->doubted = finder->search_wanted = false;
    finder->freshly_found = watch->model.wants_first_look = true;
    finder->obstacle = OBSTACLE_NONE;
}

/* Goes on until it has a suspicion. */
static void take_first_look(struct watch *watch)
{
    struct first_look *look = &watch->first_look;
    unsigned count = watch->model.columns.count;
    bool brief = watch->once || watch->model.working.geometry.source == SOURCE_CONTROLLER;
    unsigned turns = count < 2 ? 0 : brief && count > TWO_PASSES_UP_TO ? count : 2 * count;
    struct clues clues = {0};
    name_stage(watch, "looking for dead and shared members");
    ask_about_absent(watch);
    for (bool met = false; look->turn < turns && !met && !watch->runner.sampler.error; look->turn++)
        if (model_blockable(&watch->model) & SLOT_BIT(look->turn % count))
            met = contention_screen_column(&watch->runner, look->turn % count, &clues);
    rivals_take_clues(&watch->rivals, &watch->runner, &clues);
    if (look->turn < turns || rivals_has(&watch->rivals, SUSPICIONS_URGENT))
        return;
    if (look->turn++ == turns)
        screen(watch, EXPERIMENT_LEGS, EXPERIMENT_CONTENTION);
    look->done = !watch->runner.sampler.error && !rivals_has(&watch->rivals, SUSPICIONS_URGENT);
}

static void check(struct watch *watch)
{
    if (watch->finder.calibrated)
        take_first_look(watch);
    else
        geometry_calibrate(&watch->finder);
    touch_array(watch);
}

static void learn(struct watch *watch)
{
    name_stage(watch, "timing members");
    watch->progress = learning_round(&watch->learning, &watch->model, &watch->runner,
                                     &watch->rivals, watch->once);
    watch->runner.proven = 0;
}

static void watch_routinely(struct watch *watch)
{
    struct runner *runner = &watch->runner;
    name_stage(watch, "timing members");
    conditions_follow_load(&runner->conditions, &watch->model, &runner->sampler);
    screen(watch, EXPERIMENT_NONE, EXPERIMENT_COUNT);
    rivals_screen_recoveries(&watch->rivals, runner);
    ask_about_absent(watch);
    touch_array(watch);
    /* An urgent suspicion is first made known, and tested a moment later. */
    if (rivals_has(&watch->rivals, SUSPICIONS_URGENT) || runner->sampler.error)
        return;
    test_rivals(watch);
    if (!watch->finder.doubted && !rivals_are_unsettled(&watch->rivals, runner)) {
        watch->finder.freshly_found = watch->finder.unlisted = false;
        watch->finder.setbacks = 0;
    }
}

static void confirm(struct watch *watch)
{
    if (watch->once || rivals_has(&watch->rivals, SUSPICIONS_URGENT))
        test_rivals(watch);
    else
        watch_routinely(watch);
}

static void (*const steps[WATCH_STATE_COUNT])(struct watch *watch) = {
    [WATCH_SEARCHING] = search,         [WATCH_BLIND] = stay_blind, [WATCH_CHECKING] = check,
    [WATCH_LEARNING] = learn,           [WATCH_DOUBTING] = search,  [WATCH_CONFIRMING] = confirm,
    [WATCH_WATCHING] = watch_routinely,
};

static enum watch_state next_state(const struct watch *watch)
{
    const struct finder *finder = &watch->finder;
    if ((finder->search_wanted || !finder->calibrated) && finder->rounds_to_retry)
        return WATCH_BLIND;
    if (finder->search_wanted)
        return finder->doubted ? WATCH_DOUBTING : WATCH_SEARCHING;
    if (finder->calibrated && rivals_has(&watch->rivals, SUSPICIONS_URGENT))
        return WATCH_CONFIRMING;
    if (!finder->calibrated ||
        (!watch->first_look.done && !calibration_obstacle(&watch->runner.sampler.calibration)))
        return WATCH_CHECKING;
    if (learning_wanted(&watch->runner))
        return WATCH_LEARNING;
    return rivals_has(&watch->rivals, SUSPICIONS_ANY) ? WATCH_CONFIRMING : WATCH_WATCHING;
}

/* The one place that changes the state, and what is told of the faults. */
static void advance(struct watch *watch)
{
    struct array_model *model = &watch->model;
    const struct finder *finder = &watch->finder;
    struct estimate estimate;
    const struct geometry *first = &estimate.candidates[0];
    catch_up(watch);
    bool given = model->facts.geometry_given,
         urgent = rivals_has(&watch->rivals, SUSPICIONS_URGENT);
    bool relied_on = finder->calibrated && !finder->search_wanted && !urgent;
    bool settled = relied_on && (watch->first_look.done || given);
    if (settled && !rivals_are_unsettled(&watch->rivals, &watch->runner) &&
        !learning_wanted(&watch->runner) && !rivals_has(&watch->rivals, SUSPICIONS_AT_FIRST_LOOK))
        learning_keep(&watch->learning, model, &watch->runner);
    catch_up(watch);
    watch->state = next_state(watch);

    bool agrees = geometry_allowed(model, &estimate);
    if (estimate.count && !finder->search_wanted && (settled || given || model->serial)) {
        model->faults.mismatched = watch->told.mismatched = !agrees;
        model->faults.misaligned = watch->told.misaligned =
            !given && first->chunk_bytes && first->offset_bytes % first->chunk_bytes &&
            !model->working.accepted && !model->accepting;
    }
    if (given || (relied_on && watch->state != WATCH_CHECKING))
        watch->told = model->faults;
    watch->told.write_through = model->faults.write_through;
    watch->told.write_ratio = model->faults.write_ratio;
}

static bool is_urgent(const struct watch *watch)
{
    if (watch->model.errors.array && !watch->failures.clean_rounds)
        return false;
    if (watch->state == WATCH_CONFIRMING)
        return watch->once || rivals_has(&watch->rivals, SUSPICIONS_URGENT);
    return watch->state != WATCH_BLIND && watch->state != WATCH_WATCHING;
}

static void run_step(struct watch *watch)
{
    struct sampler *sampler = &watch->runner.sampler;
    failures_retry(&watch->failures, &watch->model, sampler);
    sampler->longest_seconds = 0;
    steps[watch->state](watch);
    failures_note(&watch->failures, &watch->model, sampler);
    if (sampler->error)
        return;
    failures_end_round(&watch->failures, &watch->model);
    watch->runner.round++;
    watch->finder.rounds_to_retry -= watch->finder.rounds_to_retry > 0;
    idleness_note_round(&watch->idleness, sampler_now_ns(sampler),
                        sampler->longest_seconds > SPIN_UP_SECONDS);
}

static bool may_rest(struct watch *watch)
{
    uint64_t now_ns = sampler_now_ns(&watch->runner.sampler);
    bool routine = !watch->hurried && !is_urgent(watch) && watch->state != WATCH_CONFIRMING;
    watch->hurried = false;
    watch->rest =
        routine ? idleness_rest(&watch->idleness, watch->pace.when_idle, now_ns) : REST_NONE;
    return !idleness_round_due(&watch->idleness, watch->rest, now_ns);
}

static uint64_t next_wait_ns(struct watch *watch)
{
    unsigned saturated_rounds = watch->runner.conditions.saturated_rounds;
    if (!saturated_rounds && is_urgent(watch))
        return MIN(watch->pace.interval_ns, HURRY_NS);
    double jitter = 0.9 + 0.2 * sampler_random(&watch->runner.sampler);
    unsigned backoff = watch->state == WATCH_CONFIRMING && watch->runner.conditions.meter.moves
                           ? 1
                           : MAX(1, MIN(saturated_rounds, MAX_BACKOFF));
    return (uint64_t)((double)watch->pace.interval_ns * jitter * backoff);
}

static void take_pace(struct watch *watch, const struct pace *pace)
{
    uint64_t lasting_ns =
        MAX((uint64_t)(LASTING_INTERVALS * (double)pace->interval_ns), LASTING_MIN_NS);
    watch->pace = *pace;
    watch->runner.slow_ratio = pace->slow_ratio;
    watch->rivals.lasting_ns =
        watch->once ? 0 : lasting_ns * (runner_is_on_disks(&watch->runner) ? 1 : LASTING_OF_FLASH);
}

int watch_round(struct watch *watch, const struct facts *facts, const struct pace *pace,
                uint64_t *wait_ns)
{
    struct runner *runner = &watch->runner;
    runner->sampler.error = 0;
    take_pace(watch, pace);
    geometry_take_facts(&watch->finder, facts);
    advance(watch);
    if (conditions_look(&runner->conditions, &watch->model, &runner->sampler))
        idleness_note_use(&watch->idleness, sampler_now_ns(&runner->sampler));
    *wait_ns = pace->interval_ns;
    bool resting = may_rest(watch);
    runner->thorough =
        watch->rest || watch->once ||
        (!watch->first_look.done && watch->state != WATCH_WATCHING && is_urgent(watch));
    if (resting)
        return 0;

    if (conditions_saturate(&runner->conditions, &watch->model, &runner->sampler)) {
        screen(watch, FIRST_WITHOUT_READS, EXPERIMENT_COUNT);
        rivals_screen_recoveries(&watch->rivals, runner);
        test_rivals(watch);
    } else {
        run_step(watch);
    }
    advance(watch);
    *wait_ns = next_wait_ns(watch);
    return runner->sampler.error;
}

void watch_hurry(struct watch *watch)
{
    watch->hurried = true;
}

enum watch_state watch_state(const struct watch *watch)
{
    return watch->state;
}

int watch_once(struct watch *watch, const struct facts *facts, const struct estimate *known)
{
    const unsigned *saturated_rounds = &watch->runner.conditions.saturated_rounds;
    watch->once = true;
    geometry_take_facts(&watch->finder, facts);
    if (known && !facts->geometry_given)
        geometry_assume(&watch->finder, known);
    do {
        uint64_t wait_ns;
        int r = watch_round(watch, facts, &(struct pace){.when_idle = WHEN_IDLE_PROBE}, &wait_ns);
        if (r == 0 && *saturated_rounds)
            r = clock_sleep(watch->runner.sampler.prober->device->clock, NS_PER_S);
        if (r < 0)
            return r;
    } while (*saturated_rounds < ROUNDS_TO_STALE && is_urgent(watch));
    return 0;
}

const struct baseline *watch_baseline(const struct watch *watch, uint64_t *serial)
{
    *serial = watch->model.serial;
    return *serial ? &watch->model.saved : NULL;
}

void watch_restore(struct watch *watch, const struct baseline *baseline)
{
    if (!baseline)
        return;
    watch->model.saved = watch->model.working = *baseline;
    watch->model.serial++;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        watch->learning.learned |= baseline->members[slot].seconds > 0;
}

void watch_restore_faults(struct watch *watch, const struct faults *faults,
                          const struct read_errors *errors)
{
    /* Learning them again shows in which way they differ. */
    model_unlearn(&watch->model, faults->unlike);
    watch->model.faults = watch->told = *faults;
    watch->model.errors = *errors;
    watch->finder.search_wanted = faults->changed;
}

void watch_accept(struct watch *watch)
{
    struct array_model *model = &watch->model;
    model_unlearn(model, UINT64_MAX);
    model->accepting = model->unsaved = true;
    model->faults.changed = model->faults.write_through = false;
    model->working.write_seconds = 0;
    watch->finder.rounds_to_retry = 0;
    catch_up(watch);
}

void watch_tolerate_unlike(struct watch *watch, bool tolerate)
{
    watch->learning.tolerates_unlike = tolerate;
}
