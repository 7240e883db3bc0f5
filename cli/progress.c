#include "cli/progress.h"

#include <errno.h>
#include <inttypes.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "probes/io/aio.h"

#define TICK_NS 250000000L
/* Longer than a drive takes to spin up, or to serve the largest batch. */
#define HUNG_AFTER_NS (30 * NS_PER_S)
#define WIPE_LINE "\r\033[K"

struct progress {
    struct prober *prober;
    struct device *device; /* the real one, whatever records the prober's reads */
    uint64_t began_ns;
    bool terminal;
    pthread_t thread;

    pthread_mutex_t lock; /* for the rest, and for the line */
    pthread_cond_t stop;
    bool stopping;
    const char *stage; /* NULL while there is no line to draw */
    bool drawn;
    uint64_t told_of_ns; /* the start of the last batch that was reported as hung */
};

static void wipe(struct progress *progress)
{
    if (progress->drawn)
        fputs(WIPE_LINE, stderr);
    progress->drawn = false;
}

static void tick(struct progress *progress)
{
    struct device *device = progress->device;
    uint64_t pending_ns = aio_device_pending_since_ns(device, NULL);
    uint64_t now_ns = clock_now_ns(device->clock);
    if (pending_ns && pending_ns != progress->told_of_ns && now_ns > pending_ns + HUNG_AFTER_NS) {
        wipe(progress);
        fputs("shearctl: a read has had no answer for 30 s, so a drive or its path hangs. The "
              "kernel cannot cancel it; still waiting.\n",
              stderr);
        progress->told_of_ns = pending_ns;
    }
    if (progress->terminal && progress->stage) {
        fprintf(stderr, WIPE_LINE "%.40s: %" PRIu64 " reads, %" PRIu64 " s (Ctrl-C stops)",
                progress->stage, (uint64_t)progress->prober->reads,
                (now_ns - progress->began_ns) / NS_PER_S);
        progress->drawn = true;
    }
}

static void *run(void *context)
{
    struct progress *progress = context;
    pthread_mutex_lock(&progress->lock);
    while (!progress->stopping) {
        struct timespec at;
        tick(progress);
        clock_gettime(CLOCK_MONOTONIC, &at);
        at.tv_sec += (at.tv_nsec + TICK_NS) / (long)NS_PER_S;
        at.tv_nsec = (at.tv_nsec + TICK_NS) % (long)NS_PER_S;
        pthread_cond_clockwait(&progress->stop, &progress->lock, CLOCK_MONOTONIC, &at);
    }
    pthread_mutex_unlock(&progress->lock);
    return NULL;
}

static void note_batch(void *context, const char *stage, uint64_t reads)
{
    struct progress *progress = context;
    (void)reads;
    pthread_mutex_lock(&progress->lock);
    progress->stage = stage ? stage : "measuring";
    pthread_mutex_unlock(&progress->lock);
}

int progress_new(struct prober *prober, struct progress **progress)
{
    const char *term = getenv("TERM");
    struct progress *made = malloc(sizeof(*made));
    if (!made)
        return -ENOMEM;
    *made = (struct progress){
        .prober = prober,
        .device = prober->device,
        .began_ns = clock_now_ns(prober->device->clock),
        .terminal = isatty(STDERR_FILENO) && !(term && strcmp(term, "dumb") == 0),
        .lock = PTHREAD_MUTEX_INITIALIZER,
        .stop = PTHREAD_COND_INITIALIZER,
    };
    int r = pthread_create(&made->thread, NULL, run, made);
    if (r != 0) {
        free(made);
        return -r;
    }
    prober->progress = note_batch;
    prober->progress_context = made;
    *progress = made;
    return 0;
}

void progress_clear(struct progress *progress)
{
    if (!progress)
        return;
    pthread_mutex_lock(&progress->lock);
    progress->stage = NULL;
    wipe(progress);
    pthread_mutex_unlock(&progress->lock);
}

void progress_free(struct progress *progress)
{
    if (!progress)
        return;
    pthread_mutex_lock(&progress->lock);
    progress->stopping = true;
    wipe(progress);
    pthread_cond_signal(&progress->stop);
    pthread_mutex_unlock(&progress->lock);
    pthread_join(progress->thread, NULL);
    progress->prober->progress = NULL;
    free(progress);
}
