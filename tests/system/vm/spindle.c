#include "tests/system/vm/spindle.h"

#include <errno.h>
#include <sys/prctl.h>
#include <time.h>

#define MAX_WINDOW 64

struct request {
    struct request *next;
    struct sim_access access;
    double slowdown;
    uint64_t arrival_ns;
    uint64_t done_ns; /* 0 until its turn */
    pthread_cond_t turn;
};

static uint64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

static void sleep_until(uint64_t ns)
{
    struct timespec end = {.tv_sec = (time_t)(ns / NS_PER_S), .tv_nsec = (long)(ns % NS_PER_S)};
    prctl(PR_SET_TIMERSLACK, 1UL);
    while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &end, NULL) == EINTR)
        continue;
}

void spindle_init(struct spindle *spindle, const struct sim_drive_model *model,
                  uint64_t capacity_bytes, uint64_t phase)
{
    *spindle = (struct spindle){.lock = PTHREAD_MUTEX_INITIALIZER};
    sim_drive_init(&spindle->drive, model, capacity_bytes, phase);
}

/* The drive's time runs on from free_ns, not from now, so a late wake-up delays no later request.
 */
static void start_next(struct spindle *spindle, uint64_t free_ns)
{
    spindle->busy = spindle->waiting != NULL;
    if (!spindle->busy)
        return;
    uint64_t oldest_ns = spindle->waiting->arrival_ns;
    uint64_t start_ns = oldest_ns > free_ns ? oldest_ns : free_ns;

    struct request **links[MAX_WINDOW], **link = &spindle->waiting;
    const struct sim_access *accesses[MAX_WINDOW];
    size_t count = 0;
    do {
        links[count] = link;
        accesses[count++] = &(*link)->access;
        link = &(*link)->next;
    } while (*link && (*link)->arrival_ns <= start_ns && count < MAX_WINDOW &&
             count < spindle->drive.model->queue_window);

    link = links[sim_drive_nearest(&spindle->drive, accesses, count, start_ns)];
    struct request *chosen = *link;
    *link = chosen->next;
    spindle->drive.slowdown = chosen->slowdown;
    chosen->done_ns = start_ns + sim_drive_serve(&spindle->drive, &chosen->access, start_ns);
    pthread_cond_signal(&chosen->turn);
}

void spindle_pass(struct spindle *spindle, uint64_t offset_bytes, uint32_t bytes, bool write,
                  double slowdown)
{
    pthread_mutex_lock(&spindle->lock);
    struct request request = {
        .access = sim_drive_access(&spindle->drive, offset_bytes, bytes, write),
        .slowdown = slowdown,
        .arrival_ns = now_ns(),
        .turn = PTHREAD_COND_INITIALIZER,
    };
    struct request **end = &spindle->waiting;
    while (*end)
        end = &(*end)->next;
    *end = &request;
    if (!spindle->busy)
        start_next(spindle, request.arrival_ns);
    while (!request.done_ns)
        pthread_cond_wait(&request.turn, &spindle->lock);
    pthread_mutex_unlock(&spindle->lock);

    sleep_until(request.done_ns);
    pthread_mutex_lock(&spindle->lock);
    start_next(spindle, request.done_ns);
    pthread_mutex_unlock(&spindle->lock);

    if (spindle->drive.model->flash_latency_ns)
        sleep_until(request.done_ns +
                    (uint64_t)(spindle->drive.model->flash_latency_ns * slowdown));
}
