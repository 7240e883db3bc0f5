#include "daemon/array/worker.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/param.h>
#include <time.h>

#include "daemon/array/inspector.h"
#include "daemon/thread.h"
#include "probes/io/real_clock.h"

#define NEVER UINT64_MAX

struct worker {
    struct worker *next; /* among the dismissed */
    pthread_t thread;
    struct clock *clock;
    struct rounds *rounds;
    struct backend *backend;
    struct inspector *inspector; /* NULL unless the array takes an inspection */

    pthread_mutex_t lock; /* for the rest; never held across I/O */
    pthread_cond_t changed;
    int wake_fd;
    struct orders orders;
    bool orders_are_new;
    unsigned requests;
    bool dismissed;
    struct outcome *outcome;
};

static void publish(struct worker *worker, struct outcome *outcome)
{
    if (!outcome)
        return;
    outcome_supersede(outcome, worker->outcome);
    worker->outcome = outcome;
    if (!worker->dismissed)
        eventfd_write(worker->wake_fd, 1);
}

/* It is entered with the lock held, and returns when it is next due. */
static uint64_t step(struct worker *worker)
{
    struct orders orders = worker->orders;
    unsigned requests = worker->requests;
    worker->orders_are_new = false;
    worker->requests = 0;
    real_clock_resume(worker->clock);
    pthread_mutex_unlock(&worker->lock);

    uint64_t wait_ns = rounds_step(worker->rounds, &orders, requests);
    struct outcome *outcome = rounds_outcome(worker->rounds);

    pthread_mutex_lock(&worker->lock);
    publish(worker, outcome);
    return monotonic_ns() + wait_ns;
}

static void sleep_until(struct worker *worker, uint64_t due_ns)
{
    struct timespec due = {(time_t)(due_ns / NS_PER_S), (long)(due_ns % NS_PER_S)};
    if (due_ns == NEVER)
        pthread_cond_wait(&worker->changed, &worker->lock);
    else
        pthread_cond_timedwait(&worker->changed, &worker->lock, &due);
}

static void *work(void *context)
{
    struct worker *worker = context;
    uint64_t next_step_ns = 0;
    pthread_mutex_lock(&worker->lock);
    while (!worker->dismissed) {
        if (worker->orders.paused)
            worker->orders_are_new = false;
        bool urgent = worker->orders_are_new || worker->requests;
        uint64_t step_ns = worker->orders.paused ? NEVER : urgent ? 0 : next_step_ns;
        if (step_ns <= monotonic_ns())
            next_step_ns = step(worker);
        else
            sleep_until(worker, step_ns);
    }
    pthread_mutex_unlock(&worker->lock);
    rounds_close(worker->rounds);
    return NULL;
}

static void worker_free(struct worker *worker)
{
    if (worker->rounds)
        rounds_free(worker->rounds);
    if (worker->clock)
        real_clock_free(worker->clock);
    outcome_free(worker->outcome);
    pthread_cond_destroy(&worker->changed);
    pthread_mutex_destroy(&worker->lock);
    free(worker);
}

int worker_start(struct backend *backend, const struct baseline *baseline,
                 const struct findings *open, int wake_fd, struct worker **worker)
{
    struct worker *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    pthread_condattr_t attributes;
    pthread_condattr_init(&attributes);
    pthread_condattr_setclock(&attributes, CLOCK_MONOTONIC);
    pthread_cond_init(&made->changed, &attributes);
    pthread_mutex_init(&made->lock, NULL);
    made->backend = backend;
    made->wake_fd = wake_fd;
    made->orders.paused = true;

    int error = real_clock_new(&made->clock);
    if (!error)
        error = rounds_new(backend, made->clock, baseline, open, &made->rounds);
    if (!error && !(made->outcome = rounds_outcome(made->rounds)))
        error = -ENOMEM;
    if (!error)
        error = thread_start(&made->thread, work, made);
    if (error < 0) {
        worker_free(made);
        return error;
    }
    *worker = made;
    return 0;
}

uint64_t worker_waiting_since_ns(struct worker *worker, uint64_t *late_slots)
{
    return rounds_waiting_since_ns(worker->rounds, late_slots)
               ?: worker->inspector ? inspector_waiting_since_ns(worker->inspector)
                                    : 0;
}

bool worker_is_held_up(struct worker *worker)
{
    uint64_t late_slots, since_ns = worker_waiting_since_ns(worker, &late_slots);
    return since_ns && monotonic_ns() - since_ns > NS_PER_S;
}

int worker_inspect(struct worker *worker, const struct topology_array *array,
                   struct inspection *inspection, uint64_t *at_ns)
{
    if (!worker->inspector)
        return topology_inspect_every_ns(array)
                   ? inspector_start(worker->backend, array, rounds_prober(worker->rounds),
                                     &worker->inspector)
                   : 0;
    inspector_follow(worker->inspector, array);
    return inspector_take(worker->inspector, inspection, at_ns);
}

void worker_order(struct worker *worker, const struct orders *orders)
{
    pthread_mutex_lock(&worker->lock);
    // NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): callers zero the padding
    if (memcmp(&worker->orders, orders, sizeof(*orders)) != 0) {
        memcpy(&worker->orders, orders, sizeof(*orders));
        worker->orders_are_new = true;
        pthread_cond_signal(&worker->changed);
    }
    /* Giving up on a read that hangs would free nothing, and restart the count to `stalled`. */
    if (worker->orders_are_new && !worker_is_held_up(worker))
        real_clock_cancel(worker->clock);
    pthread_mutex_unlock(&worker->lock);
}

void worker_request(struct worker *worker, enum request request)
{
    pthread_mutex_lock(&worker->lock);
    worker->requests |= request;
    pthread_cond_signal(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
}

struct outcome *worker_take(struct worker *worker)
{
    pthread_mutex_lock(&worker->lock);
    struct outcome *outcome = worker->outcome;
    worker->outcome = NULL;
    pthread_mutex_unlock(&worker->lock);
    return outcome;
}

struct prober *worker_prober(const struct worker *worker)
{
    return rounds_prober(worker->rounds);
}

void worker_dismiss(struct worker *worker, struct worker **dismissed)
{
    pthread_mutex_lock(&worker->lock);
    worker->dismissed = true;
    real_clock_cancel(worker->clock);
    pthread_cond_signal(&worker->changed);
    pthread_mutex_unlock(&worker->lock);
    if (worker->inspector)
        inspector_stop(worker->inspector);
    worker->next = *dismissed;
    *dismissed = worker;
}

void workers_reap(struct worker **dismissed, uint64_t deadline_ns)
{
    while (*dismissed) {
        struct worker *worker = *dismissed;
        if (worker->inspector && inspector_reap(worker->inspector, deadline_ns))
            worker->inspector = NULL;
        if (!worker->inspector && thread_join_by(worker->thread, deadline_ns)) {
            *dismissed = worker->next;
            worker_free(worker);
        } else {
            dismissed = &worker->next;
        }
    }
}
