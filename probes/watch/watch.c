/* The states of a watch, and the course of a round. */
#include "probes/watch/watch.h"

#include <errno.h>
#include <stdlib.h>

#include "probes/watch/collisions.h"
#include "probes/watch/confirm.h"
#include "probes/watch/geometry.h"
#include "probes/watch/learning.h"
#include "probes/watch/screen.h"
#include "probes/watch/speeds.h"
#include "probes/watch/traffic.h"

#define HURRY_NS (100 * NS_PER_MS)
#define MAX_BACKOFF 4
#define LONE_READS 3
#define CLEAN_ROUNDS_TO_CLOSE 5
/* Healthy drives slow down for a while now and then, and flash more often. A slow one outlasts
 * that. */
#define LASTING_INTERVALS 4.5
#define LASTING_MIN_NS (8 * NS_PER_S)
#define LASTING_OF_FLASH 3
/* A round after a rest stands for many. */
#define SWEEPS_AFTER_REST 6
/* Parked heads are back within about a second. */
#define SPIN_UP_SECONDS 2.5

int watch_new(struct prober *prober, struct watch **watch)
{
    *watch = calloc(1, sizeof(**watch));
    if (!*watch)
        return -ENOMEM;
    (*watch)->sampler.prober = prober;
    return 0;
}

void watch_free(struct watch *watch)
{
    free(watch);
}

/* Returns false if it fails. */
static bool touch(struct watch *watch, const struct aim *aim)
{
    struct batch batch = {0};
    batch_add_nudge(&batch, &watch->sampler, aim, sampler_random(&watch->sampler));
    return sampler_run(&watch->sampler, &batch);
}

/* Even where timing tells nothing, a read shows that the device still answers, and that its
 * counters move. */
static void touch_array(struct watch *watch)
{
    uint64_t size_bytes = watch->sampler.prober->device->size_bytes;
    if (!watch->facts.group)
        touch(watch, &(struct aim){.target = TARGET_ARRAY, .bytes = size_bytes});
    FOR_EACH_SLOT (column,
                   watch->facts.group && watch->state == WATCH_BLIND ? belief_sound(watch) : 0)
        touch(watch, belief_aim(watch, column));
}

/* A doubt that no search could settle ends if the old geometry passes its check. */
static void stay_blind(struct watch *watch)
{
    uint64_t colliders = belief_colliders(watch);
    touch_array(watch);
    if (!watch->doubted || !watch->calibrated || !watch->serial || !colliders ||
        watch->rounds % ROUNDS_TO_STALE ||
        collisions_test_apart(watch, BLOCK_CLOSE, colliders, colliders, RATES_RECOVERY) !=
            VERDICT_YES)
        return;
    watch->doubted = watch->search_wanted = watch->checked = false;
    watch->freshly_found = true;
    watch->blocker_turn = 0;
    watch->obstacle = OBSTACLE_NONE;
}

static void check(struct watch *watch)
{
    watch->sampler.prober->stage = "looking for dead and shared members";
    if (watch->calibrated)
        screen_first_look(watch);
    else
        geometry_calibrate(watch);
    touch_array(watch);
}

static void follow_load(struct watch *watch)
{
    struct sampler *sampler = &watch->sampler;
    uint64_t columns = belief_colliders(watch) ?: columns_with(&watch->columns, watch->faults.lost);
    unsigned late = 0;
    for (unsigned i = 0; i < LONE_READS && columns; i++) {
        unsigned column = slots_nth(columns, watch->rounds * LONE_READS + i);
        late += sampler_time_lone(sampler, belief_aim(watch, column)) >
                sampler->calibration.late_seconds;
    }
    /* So few would take long to show that a load has come, or gone. */
    if (late == LONE_READS || watch->drowned_rounds || belief_is_quiet(watch) != watch->was_quiet)
        sampler_renew(sampler, watch->columns.aims, columns);
    watch->was_quiet = belief_is_quiet(watch);
    watch->drowned_rounds =
        calibration_obstacle(&sampler->calibration) ? watch->drowned_rounds + 1 : 0;
}

static void watch_routinely(struct watch *watch)
{
    bool rested = watch->rest != REST_NONE;
    /* A suspicion that was put aside for so many rounds would now be so for days. */
    for (unsigned i = 0; i < MAX_SLOTS && rested; i++)
        watch->members[i].spared_until_round = watch->column_tracks[i].spared_until_round = 0;
    speeds_hear_counters(watch, false);
    for (unsigned i = 0; i < (rested ? SWEEPS_AFTER_REST : 1); i++)
        speeds_screen(watch);
    for (unsigned i = 0; i < 4 * SWEEPS_AFTER_REST && rested && speeds_saw_retries(watch); i++)
        speeds_screen(watch);
    follow_load(watch);
    watch->sampler.prober->stage = "looking for dead and shared members";
    screen_routine(watch, rested);
    if (!watch->question.kind)
        speeds_follow_up(watch);
    touch_array(watch);
    if (!watch->question.kind && !watch->doubted && !watch->sampler.error) {
        watch->freshly_found = watch->unlisted = false;
        watch->setbacks = 0;
    }
}

static void confirm(struct watch *watch)
{
    bool asked = watch->question.kind;
    if (asked)
        confirm_question(watch);
    else if (!watch->once)
        watch_routinely(watch);
    if ((asked || watch->once) && !watch->doubted && (watch->checked || !asked))
        speeds_follow_up(watch);
}

static void (*const steps[WATCH_STATE_COUNT])(struct watch *watch) = {
    [WATCH_SEARCHING] = geometry_search,
    [WATCH_BLIND] = stay_blind,
    [WATCH_CHECKING] = check,
    [WATCH_LEARNING] = learning_round,
    [WATCH_WATCHING] = watch_routinely,
    [WATCH_CONFIRMING] = confirm,
    [WATCH_DOUBTING] = geometry_search,
};

static enum watch_state next_state(const struct watch *watch)
{
    if ((watch->search_wanted || !watch->calibrated) && watch->rounds < watch->retry_round)
        return WATCH_BLIND;
    if (watch->search_wanted)
        return watch->doubted ? WATCH_DOUBTING : WATCH_SEARCHING;
    if (watch->calibrated && watch->question.kind)
        return WATCH_CONFIRMING;
    if (!watch->calibrated || (!watch->checked && belief_can_collide(watch)))
        return WATCH_CHECKING;
    if (learning_wanted(watch))
        return WATCH_LEARNING;
    return watch->tested ? WATCH_CONFIRMING : WATCH_WATCHING;
}

/* The one place that changes the state, and what is told of the faults. */
static void advance(struct watch *watch)
{
    struct estimate estimate;
    const struct geometry *first = &estimate.candidates[0];
    watch->state = next_state(watch);
    bool settled = watch->calibrated && !watch->search_wanted && !watch->question.kind &&
                   (watch->checked || watch->facts.geometry_given);
    if (settled && watch->state >= WATCH_WATCHING)
        learning_keep(watch);
    if (settled || watch->facts.geometry_given ||
        (watch->state >= WATCH_WATCHING && watch->state != WATCH_DOUBTING && !watch->question.kind))
        watch->told = watch->faults;

    bool agrees = geometry_allowed(watch, &estimate);
    if (estimate.count && !watch->search_wanted &&
        (settled || watch->facts.geometry_given || watch->serial)) {
        watch->faults.mismatched = watch->told.mismatched = !agrees;
        watch->faults.misaligned = watch->told.misaligned =
            !watch->facts.geometry_given && first->chunk_bytes &&
            first->offset_bytes % first->chunk_bytes && !watch->working.accepted &&
            !watch->accepting;
    }
}

static bool is_urgent(const struct watch *watch)
{
    if (watch->errors.array && !watch->clean_rounds)
        return false;
    if (watch->state == WATCH_CONFIRMING)
        return watch->question.kind || watch->once;
    return watch->state != WATCH_BLIND && watch->state != WATCH_WATCHING;
}

static bool note_failed_read(struct watch *watch)
{
    struct read_errors *errors = &watch->errors;
    if (watch->sampler.error != -EIO)
        return false;
    watch->sampler.error = 0;
    watch->clean_rounds = 0;
    errors->latest = watch->sampler.prober->failed;
    if (errors->latest.target == TARGET_ARRAY)
        errors->array = true;
    else
        errors->slots |= SLOT_BIT(errors->latest.target);
    return true;
}

static void run_step(struct watch *watch)
{
    bool failed = false;
    FOR_EACH_SLOT (column, columns_with(&watch->columns, watch->errors.slots))
        if (belief_is_direct(watch, column) && !touch(watch, belief_aim(watch, column)))
            failed |= note_failed_read(watch);
    FOR_EACH_SLOT (column, watch->errors.array ? slots_below(watch->columns.count) : 0)
        if (!belief_is_direct(watch, column) && !failed && !touch(watch, belief_aim(watch, column)))
            failed |= note_failed_read(watch);
    watch->sampler.longest_seconds = 0;
    steps[watch->state](watch);
    failed |= note_failed_read(watch);
    if (watch->sampler.error)
        return;
    if (!failed && ++watch->clean_rounds >= CLEAN_ROUNDS_TO_CLOSE)
        watch->errors = (struct read_errors){0};
    watch->rounds++;
    idleness_note_round(&watch->idleness, sampler_now_ns(&watch->sampler),
                        watch->sampler.longest_seconds > SPIN_UP_SECONDS);
}

static bool may_rest(struct watch *watch, const struct pace *pace)
{
    uint64_t now_ns = sampler_now_ns(&watch->sampler);
    bool routine = !watch->hurried && !is_urgent(watch) && watch->state != WATCH_CONFIRMING;
    watch->hurried = false;
    watch->rest = routine ? idleness_rest(&watch->idleness, pace->when_idle, now_ns) : REST_NONE;
    return !idleness_round_due(&watch->idleness, watch->rest, now_ns);
}

static uint64_t next_wait_ns(struct watch *watch, uint64_t interval_ns)
{
    if (!watch->saturated_rounds && is_urgent(watch))
        return MIN(interval_ns, HURRY_NS);
    double jitter = 0.9 + 0.2 * sampler_random(&watch->sampler);
    return (uint64_t)((double)interval_ns * jitter *
                      MAX(1, MIN(watch->saturated_rounds, MAX_BACKOFF)));
}

int watch_round(struct watch *watch, const struct facts *facts, const struct pace *pace,
                uint64_t *wait_ns)
{
    watch->sampler.error = 0;
    watch->lasting_ns = watch->once ? 0
                                    : MAX((uint64_t)(LASTING_INTERVALS * (double)pace->interval_ns),
                                          LASTING_MIN_NS);
    watch->lasting_ns *= watch->sampler.calibration.medium == MEDIUM_FLASH ? LASTING_OF_FLASH : 1;
    watch->slow_ratio = pace->slow_ratio;
    geometry_take_facts(watch, facts);
    advance(watch);
    traffic_look(watch);
    *wait_ns = pace->interval_ns;
    if (may_rest(watch, pace))
        return 0;

    watch->saturated_rounds = traffic_saturates(watch) ? watch->saturated_rounds + 1 : 0;
    if (watch->saturated_rounds)
        speeds_hear_counters(watch, true);
    else
        run_step(watch);
    advance(watch);
    *wait_ns = next_wait_ns(watch, pace->interval_ns);
    return watch->sampler.error;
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
    watch->once = true;
    geometry_take_facts(watch, facts);
    if (known && !facts->geometry_given) {
        watch->search_wanted = false;
        watch->freshly_found = watch->unlisted = true;
        geometry_adopt(watch, known);
    }
    do {
        uint64_t wait_ns;
        int r = watch_round(watch, facts, &(struct pace){.when_idle = WHEN_IDLE_PROBE}, &wait_ns);
        if (r == 0 && watch->saturated_rounds)
            r = clock_sleep(watch->sampler.prober->device->clock, NS_PER_S);
        if (r < 0)
            return r;
    } while (watch->saturated_rounds < ROUNDS_TO_STALE && is_urgent(watch));
    return 0;
}

const struct baseline *watch_baseline(const struct watch *watch, uint64_t *serial)
{
    *serial = watch->serial;
    return watch->serial ? &watch->saved : NULL;
}

void watch_restore(struct watch *watch, const struct baseline *baseline)
{
    if (!baseline)
        return;
    watch->saved = watch->working = *baseline;
    watch->serial++;
    for (unsigned slot = 0; slot < MAX_SLOTS; slot++)
        watch->learned |= baseline->members[slot].seconds > 0;
}

void watch_restore_faults(struct watch *watch, const struct faults *faults,
                          const struct read_errors *errors)
{
    /* Learning them again shows in which way they differ. */
    belief_unlearn(watch, faults->unlike);
    watch->faults = watch->told = *faults;
    watch->errors = *errors;
    watch->search_wanted = faults->changed;
}

void watch_accept(struct watch *watch)
{
    belief_unlearn(watch, UINT64_MAX);
    watch->accepting = watch->unsaved = true;
    watch->learned = watch->faults.changed = false;
    watch->retry_round = 0;
}
