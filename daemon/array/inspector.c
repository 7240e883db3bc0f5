#include "daemon/array/inspector.h"

#include <errno.h>
#include <stdlib.h>

#include "daemon/thread.h"
#include "probes/io/real_clock.h"

struct inspector {
    pthread_t thread;
    struct backend *backend;
    struct clock *clock;
    struct prober prober;

    pthread_mutex_t lock; /* for the rest; never held across I/O */
    struct topology_array array;
    struct link *link;
    struct topology_array linked;
    uint64_t inspected_ns; /* 0 before the first on this link */
    struct inspection inspection;
};

static void relink(struct inspector *inspector, const struct topology_array *array)
{
    const struct backend_ops *ops = inspector->backend->ops;
    struct link *old = inspector->link, *link = NULL;
    if (topology_inspect_every_ns(array) &&
        ops->open(inspector->backend, array, inspector->clock, &inspector->prober, USE_INSPECTION,
                  &link) == 0)
        inspector->prober.device = link->device;
    pthread_mutex_lock(&inspector->lock);
    inspector->link = link;
    inspector->linked = *array;
    inspector->inspected_ns = 0;
    pthread_mutex_unlock(&inspector->lock);
    if (old)
        ops->close(old);
}

/* Returns the time until the next. */
static uint64_t inspect(struct inspector *inspector)
{
    pthread_mutex_lock(&inspector->lock);
    struct topology_array array = inspector->array;
    pthread_mutex_unlock(&inspector->lock);
    if (!inspector->link || !topology_same_node(&inspector->linked, &array))
        relink(inspector, &array);
    if (!inspector->link)
        return NS_PER_S;
    const struct inspection *found = inspector->backend->ops->inspect(inspector->link);
    pthread_mutex_lock(&inspector->lock);
    inspector->inspection = *found;
    inspector->inspected_ns = monotonic_ns();
    pthread_mutex_unlock(&inspector->lock);
    return topology_inspect_every_ns(&array);
}

static void *run(void *context)
{
    struct inspector *inspector = context;
    while (clock_sleep(inspector->clock, inspect(inspector)) == 0)
        continue;
    relink(inspector, &(struct topology_array){0});
    return NULL;
}

static void inspector_free(struct inspector *inspector)
{
    real_clock_free(inspector->clock);
    pthread_mutex_destroy(&inspector->lock);
    free(inspector);
}

int inspector_start(struct backend *backend, const struct topology_array *array,
                    struct prober *payer, struct inspector **inspector)
{
    struct inspector *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    made->backend = backend;
    made->array = *array;
    prober_init(&made->prober, NULL, 0, 0);
    made->prober.payer = payer;
    pthread_mutex_init(&made->lock, NULL);
    int error = real_clock_new(&made->clock) ?: thread_start(&made->thread, run, made);
    if (error < 0)
        inspector_free(made);
    else
        *inspector = made;
    return error;
}

void inspector_follow(struct inspector *inspector, const struct topology_array *array)
{
    pthread_mutex_lock(&inspector->lock);
    inspector->array = *array;
    pthread_mutex_unlock(&inspector->lock);
}

bool inspector_take(struct inspector *inspector, struct inspection *inspection, uint64_t *at_ns)
{
    pthread_mutex_lock(&inspector->lock);
    bool found =
        inspector->inspected_ns && topology_same_node(&inspector->linked, &inspector->array);
    if (found) {
        *inspection = inspector->inspection;
        *at_ns = inspector->inspected_ns;
    }
    pthread_mutex_unlock(&inspector->lock);
    return found;
}

uint64_t inspector_waiting_since_ns(struct inspector *inspector)
{
    uint64_t since_ns = 0, late_slots;
    pthread_mutex_lock(&inspector->lock);
    if (inspector->link)
        since_ns = inspector->backend->ops->pending_since_ns(inspector->link, &late_slots);
    pthread_mutex_unlock(&inspector->lock);
    return since_ns;
}

void inspector_stop(struct inspector *inspector)
{
    real_clock_cancel(inspector->clock);
}

bool inspector_reap(struct inspector *inspector, uint64_t deadline_ns)
{
    if (!thread_join_by(inspector->thread, deadline_ns))
        return false;
    inspector_free(inspector);
    return true;
}
