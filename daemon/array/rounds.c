#include "daemon/array/rounds.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>
#include <time.h>

#include "daemon/thread.h"

/* An array that is being stopped or changed fails an open or two before the main thread, which
 * looks once a second, has seen why. Only a failure that outlasts that is reported. */
#define FAILURES_TO_REPORT 4
#define RETRY_NS NS_PER_S
#define PLACEMENT_EVERY_NS (3600 * NS_PER_S)

struct rounds {
    struct backend *backend;
    struct clock *clock;
    struct prober prober;
    struct watch *watch;

    pthread_mutex_t lock; /* for other threads that look at link */
    struct link *link;
    struct topology_array linked;
    _Atomic uint64_t opening_since_ns;

    bool started;
    unsigned failures; /* in a row */
    int error;
    uint64_t count;
    int64_t last_round;
    uint64_t baseline_serial;

    struct placement placement;
    bool placement_is_new;
    uint64_t placement_due_ns;
};

int rounds_new(struct backend *backend, struct clock *clock, const struct baseline *baseline,
               const struct findings *open, struct rounds **rounds)
{
    struct rounds *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    made->backend = backend;
    made->clock = clock;
    prober_init(&made->prober, NULL, 1, rng_fresh_seed());
    int error = watch_new(&made->prober, &made->watch);
    if (error < 0) {
        free(made);
        return error;
    }
    pthread_mutex_init(&made->lock, NULL);
    watch_restore(made->watch, baseline);
    report_restore_watch(made->watch, open);
    watch_baseline(made->watch, &made->baseline_serial);
    *rounds = made;
    return 0;
}

static void replace_link(struct rounds *rounds, struct link *link)
{
    struct link *old = rounds->link;
    pthread_mutex_lock(&rounds->lock);
    rounds->link = link;
    pthread_mutex_unlock(&rounds->lock);
    rounds->prober.device = link ? link->device : NULL;
    if (old)
        rounds->backend->ops->close(old);
}

void rounds_close(struct rounds *rounds)
{
    replace_link(rounds, NULL);
}

void rounds_free(struct rounds *rounds)
{
    watch_free(rounds->watch);
    pthread_mutex_destroy(&rounds->lock);
    free(rounds);
}

static int prepare(struct rounds *rounds, const struct orders *orders)
{
    const struct backend_ops *ops = rounds->backend->ops;
    int error = 0;
    rounds->opening_since_ns = monotonic_ns();
    if (!rounds->link || rounds->failures || !topology_same_node(&rounds->linked, &orders->array)) {
        struct link *link = NULL;
        error = ops->open(rounds->backend, &orders->array, rounds->clock, &rounds->prober,
                          USE_PROBING, &link);
        replace_link(rounds, error < 0 ? NULL : link);
        rounds->linked = orders->array;
    }
    rounds->opening_since_ns = 0;
    return error;
}

static void attach_members(struct rounds *rounds, struct facts *facts)
{
    rounds->opening_since_ns = monotonic_ns();
    rounds->backend->ops->before_round(rounds->link, facts);
    rounds->opening_since_ns = 0;
}

static void check_placement_if_due(struct rounds *rounds, const struct facts *facts,
                                   const struct estimate *geometry)
{
    uint64_t serial, now_ns = monotonic_ns();
    bool known = watch_baseline(rounds->watch, &serial) ||
                 (facts->geometry_given && watch_state(rounds->watch) == WATCH_WATCHING);
    if (!known || !geometry->count || now_ns < rounds->placement_due_ns)
        return;
    int error = rounds->backend->ops->check_placement(rounds->link, &rounds->prober, facts,
                                                      geometry, &rounds->placement);
    rounds->placement_is_new = true;
    rounds->placement_due_ns = error == -ECANCELED ? 0 : now_ns + PLACEMENT_EVERY_NS;
}

static int run_round(struct rounds *rounds, struct orders *orders, uint64_t *wait_ns)
{
    uint64_t before, after;
    attach_members(rounds, &orders->facts);
    watch_baseline(rounds->watch, &before);
    int error = watch_round(rounds->watch, &orders->facts, &orders->pace, wait_ns);
    rounds->started = true;
    if (error < 0)
        return error;
    watch_baseline(rounds->watch, &after);
    if (after != before)
        rounds->placement_due_ns = 0;
    struct watch_view view;
    watch_view(rounds->watch, &view);
    /* The watcher does not count a round in which it backed off from a saturated array. */
    if (view.rounds > rounds->count) {
        rounds->count = view.rounds;
        rounds->last_round = time(NULL);
        check_placement_if_due(rounds, &orders->facts, &view.geometry);
    }
    return 0;
}

static uint64_t after_failure(struct rounds *rounds, int error, const struct pace *pace)
{
    if (error == -ECANCELED)
        return 0;
    if (error == -ESTALE)
        return RETRY_NS;
    if (++rounds->failures < FAILURES_TO_REPORT && error != -EACCES && error != -EPERM)
        return RETRY_NS;
    rounds->error = error;
    return MAX(RETRY_NS, MIN(pace->interval_ns, 10 * RETRY_NS));
}

uint64_t rounds_step(struct rounds *rounds, struct orders *orders, unsigned requests)
{
    watch_tolerate_unlike(rounds->watch, orders->unlike_accepted);
    if (requests & REQUEST_ACCEPT)
        watch_accept(rounds->watch);
    if (requests) {
        watch_hurry(rounds->watch);
        rounds->placement_due_ns = 0;
    }
    uint64_t wait_ns = orders->pace.interval_ns;
    int error = prepare(rounds, orders);
    if (!error)
        error = run_round(rounds, orders, &wait_ns);
    if (error < 0)
        return after_failure(rounds, error, &orders->pace);
    rounds->failures = 0;
    rounds->error = 0;
    return wait_ns;
}

struct outcome *rounds_outcome(struct rounds *rounds)
{
    struct outcome *outcome = calloc(1, sizeof(*outcome));
    if (!outcome)
        return NULL;
    timing_from_watch(rounds->watch, &outcome->timing);
    outcome->timing.started = rounds->started;
    outcome->state = watch_state(rounds->watch);
    outcome->last_round = rounds->last_round;
    outcome->settled = rounds->last_round || rounds->error;
    outcome->error = rounds->error;
    if (rounds->placement_is_new && (outcome->placement = malloc(sizeof(rounds->placement)))) {
        *outcome->placement = rounds->placement;
        rounds->placement_is_new = false;
    }

    uint64_t serial;
    const struct baseline *baseline = watch_baseline(rounds->watch, &serial);
    if (baseline && serial != rounds->baseline_serial &&
        (outcome->baseline = malloc(sizeof(*baseline)))) {
        *outcome->baseline = *baseline;
        rounds->baseline_serial = serial;
    }
    return outcome;
}

void outcome_supersede(struct outcome *outcome, struct outcome *unread)
{
    if (unread && !outcome->placement) {
        outcome->placement = unread->placement;
        unread->placement = NULL;
    }
    if (unread && !outcome->baseline) {
        outcome->baseline = unread->baseline;
        unread->baseline = NULL;
    }
    outcome_free(unread);
}

void outcome_free(struct outcome *outcome)
{
    if (!outcome)
        return;
    free(outcome->placement);
    free(outcome->baseline);
    free(outcome);
}

struct prober *rounds_prober(struct rounds *rounds)
{
    return &rounds->prober;
}

uint64_t rounds_waiting_since_ns(struct rounds *rounds, uint64_t *late_slots)
{
    uint64_t since_ns = 0;
    *late_slots = 0;
    pthread_mutex_lock(&rounds->lock);
    if (rounds->link)
        since_ns = rounds->backend->ops->pending_since_ns(rounds->link, late_slots);
    pthread_mutex_unlock(&rounds->lock);
    return since_ns ? since_ns : rounds->opening_since_ns;
}
