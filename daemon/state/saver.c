#include "daemon/state/saver.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/eventfd.h>

#include "daemon/log.h"
#include "daemon/thread.h"
#include "probes/util/text.h"

#define RETRY_NS (5 * NS_PER_S)
/* The whole file is written each time, so a burst of events must share saves once it is large. */
#define LARGE_BYTES (32 * KIB)
#define LARGE_PAUSE_NS (900 * NS_PER_MS)
/* A save that takes longer than this no longer holds back alerts, or the shutdown. */
#define PATIENCE_NS (5 * NS_PER_S)

struct saver {
    struct state *state;
    int wake_fd;
    uint64_t saved_event_id;
    char problem[STORE_PROBLEM_SIZE];
    char damage[STORE_PROBLEM_SIZE];

    /* The latest save. While it runs, its thread owns store, text and error. */
    bool running;
    atomic_bool ended;
    pthread_t thread;
    uint64_t started_ns;
    uint64_t event_id;
    bool large;
    struct store store;
    char *text; /* NULL if it only looks for damaged copies */
    int error;
};

int saver_new(const char *path, struct state *state, int wake_fd, struct saver **saver)
{
    struct saver *made = calloc(1, sizeof(*made));
    if (!made)
        return -ENOMEM;
    int error = store_open(&made->store, path, state);
    if (error < 0) {
        free(made);
        return error;
    }
    text_copy(made->damage, sizeof(made->damage), made->store.damage);
    made->state = state;
    made->wake_fd = wake_fd;
    made->saved_event_id = state->last_event_id;
    state->dirty = true; /* so that a folder that takes no writes is reported at once */
    *saver = made;
    return 0;
}

static void *save(void *context)
{
    struct saver *saver = context;
    saver->error = saver->text ? store_write(&saver->store, saver->text) : 0;
    if (saver->store.damage[0])
        store_check_damage(&saver->store);
    free(saver->text);
    saver->ended = true;
    eventfd_write(saver->wake_fd, 1);
    return NULL;
}

static void start(struct saver *saver)
{
    saver->started_ns = monotonic_ns();
    saver->event_id = saver->state->last_event_id;
    saver->ended = false;
    saver->text = saver->state->dirty ? state_encode(saver->state) : NULL;
    if (saver->text)
        saver->state->delivered = 0;
    saver->large = saver->text && strlen(saver->text) > LARGE_BYTES;
    saver->running =
        (saver->text || !saver->state->dirty) && thread_start(&saver->thread, save, saver) == 0;
    if (saver->running) {
        saver->state->dirty = false;
    } else {
        free(saver->text);
        saver->error = -ENOMEM;
    }
}

static void set_problem(struct saver *saver, const char *problem)
{
    if (strcmp(saver->problem, problem) == 0)
        return;
    text_copy(saver->problem, sizeof(saver->problem), problem);
    if (problem[0])
        log_line(LOG_ERR, "%s", problem);
    else
        log_line(LOG_NOTICE, "The state is being saved again.");
}

static bool collect(struct saver *saver, uint64_t deadline_ns)
{
    if (!saver->running)
        return true;
    /* One that has ended only has to return, which needs no clock. */
    if (saver->ended)
        pthread_join(saver->thread, NULL);
    else if (!thread_join_by(saver->thread, deadline_ns))
        return false;
    saver->running = false;
    if (saver->error)
        saver->state->dirty = true;
    else
        saver->saved_event_id = saver->event_id;
    set_problem(saver, saver->store.problem);
    text_copy(saver->damage, sizeof(saver->damage), saver->store.damage);
    return true;
}

void saver_run(struct saver *saver)
{
    if (!saver)
        return;
    if (saver->ended)
        collect(saver, 0);
    uint64_t elapsed_ns = monotonic_ns() - saver->started_ns;
    if (saver->running && elapsed_ns > PATIENCE_NS)
        set_problem(saver, "Cannot save the state: the disk under its folder does not answer.");
    if (saver->running)
        return;
    bool at_once =
        saver->state->dirty && !saver->error && (!saver->large || elapsed_ns > LARGE_PAUSE_NS);
    bool again = (saver->state->dirty || saver->damage[0]) && elapsed_ns > RETRY_NS;
    if (at_once || again)
        start(saver);
}

bool saver_free(struct saver *saver)
{
    if (!saver)
        return true;
    uint64_t deadline_ns = monotonic_ns() + PATIENCE_NS;
    saver->state->dirty |= saver->state->delivered > 0;
    if (collect(saver, deadline_ns) && saver->state->dirty)
        start(saver);
    if (!collect(saver, deadline_ns))
        return false;
    store_close(&saver->store);
    free(saver);
    return true;
}

uint64_t saver_safe_event_id(const struct saver *saver)
{
    bool saving = saver && !saver->problem[0] && (saver->running || !saver->error);
    return saving ? saver->saved_event_id : UINT64_MAX;
}

const char *saver_problem(const struct saver *saver)
{
    return saver && saver->problem[0] ? saver->problem : NULL;
}

const char *saver_damage(const struct saver *saver)
{
    return saver && saver->damage[0] ? saver->damage : NULL;
}
