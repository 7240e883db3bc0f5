#include "systemd/alert/delivery.h"

#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <sysexits.h>
#include <time.h>

#include "probes/util/text.h"
#include "probes/util/units.h"
#include "systemd/alert/hook.h"
#include "systemd/alert/note.h"

#define KILL_GRACE_NS (5 * NS_PER_S)
#define TIMER_ACCURACY_US 1000

/* The pause doubles up to 32 times the first, and after a day the daily reminder takes over. */
#define MAX_PAUSE_DOUBLINGS 5
#define GIVE_UP_SECONDS 86400

struct lane {
    struct lane *next;
    struct delivery *delivery;
    sd_event_source *child;
    sd_event_source *timer;
    pid_t pid; /* 0 while pausing */
    unsigned attempt;
    bool overdue;
    char hook[];
};

static void lane_free(struct lane *lane)
{
    struct lane **link = &lane->delivery->lanes;
    while (*link != lane)
        link = &(*link)->next;
    *link = lane->next;
    sd_event_source_disable_unref(lane->child);
    sd_event_source_disable_unref(lane->timer);
    free(lane);
}

static int set_timer(struct lane *lane, uint64_t ns, sd_event_time_handler_t handler)
{
    /* The loop's own idea of now dates from before the spool was saved. */
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    uint64_t due_ns = (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec + ns;
    lane->timer = sd_event_source_disable_unref(lane->timer);
    return sd_event_add_time(lane->delivery->loop, &lane->timer, CLOCK_MONOTONIC,
                             due_ns / NS_PER_US, TIMER_ACCURACY_US, handler, lane);
}

static int on_pause_over(sd_event_source *source, uint64_t now_us, void *lane)
{
    (void)source, (void)now_us;
    lane_free(lane);
    return 0;
}

static uint64_t pause_lane(struct lane *lane)
{
    unsigned doublings = lane->attempt - 1;
    uint64_t pause_ns = lane->delivery->retry_ns
                        << (doublings < MAX_PAUSE_DOUBLINGS ? doublings : MAX_PAUSE_DOUBLINGS);
    lane->pid = 0;
    if (set_timer(lane, pause_ns, on_pause_over) < 0)
        lane_free(lane);
    return pause_ns;
}

static int on_overdue(sd_event_source *source, uint64_t now_us, void *data)
{
    (void)source, (void)now_us;
    struct lane *lane = data;
    uint64_t limit_ns = lane->delivery->timeout_ns;
    if (lane->overdue ||
        set_timer(lane, limit_ns < KILL_GRACE_NS ? limit_ns : KILL_GRACE_NS, on_overdue) < 0)
        kill(-lane->pid, SIGKILL);
    else
        kill(-lane->pid, SIGTERM);
    lane->overdue = true;
    return 0;
}

static void report(const struct lane *lane, const char *job, const siginfo_t *end)
{
    char limit[UNITS_TEXT_SIZE];
    if (lane->overdue)
        note(LOG_ERR, "%s: stopped at the time limit of %s.", job,
             duration_text(lane->delivery->timeout_ns, limit));
    else if (end->si_code != CLD_EXITED)
        note(LOG_ERR, "%s: ended by signal %d.", job, end->si_status);
    else if (end->si_status == EX_TEMPFAIL)
        note(LOG_ERR, "%s: still failing after a day; given up.", job);
    else if (end->si_status != 0)
        note(LOG_ERR, "%s: failed with exit status %d.", job, end->si_status);
    else
        note(LOG_INFO, "%s: done.", job);
}

static int on_hook_ended(sd_event_source *source, const siginfo_t *end, void *data)
{
    (void)source;
    struct lane *lane = data;
    json_t *job = spool_first(lane->delivery->spool, lane->hook);
    json_t *event = json_object_get(job, "event");
    char name[512], pause[UNITS_TEXT_SIZE];
    text_format(name, sizeof name, "%s, event %lld (%s)", lane->hook,
                json_integer_value(json_object_get(event, "id")),
                json_string_value(json_object_get(event, "state")) ?: "?");

    bool fresh =
        json_integer_value(json_object_get(job, "received")) > time(NULL) - GIVE_UP_SECONDS;
    if (!lane->overdue && end->si_code == CLD_EXITED && end->si_status == EX_TEMPFAIL && fresh) {
        note(LOG_WARNING, "%s: failed for now; next try in %s.", name,
             duration_text(pause_lane(lane), pause));
        return 0;
    }
    if (lane->overdue)
        kill(-lane->pid, SIGKILL); /* its children; it is not reaped yet, so the id is still its */
    spool_finish(lane->delivery->spool, lane->hook);
    report(lane, name, end);
    lane_free(lane);
    return 0;
}

static int run(struct lane *lane)
{
    struct delivery *delivery = lane->delivery;
    lane->attempt = spool_begin(delivery->spool, lane->hook);
    json_t *event = json_object_get(spool_first(delivery->spool, lane->hook), "event");
    int result = set_timer(lane, delivery->timeout_ns, on_overdue);
    if (result < 0)
        return result;
    lane->pid = hook_start(lane->hook, event, lane->attempt);
    if (lane->pid < 0)
        return lane->pid;
    result =
        sd_event_add_child(delivery->loop, &lane->child, lane->pid, WEXITED, on_hook_ended, lane);
    if (result < 0) {
        kill(-lane->pid, SIGKILL);
        waitpid(lane->pid, NULL, 0);
    }
    return result;
}

static void start_lane(struct delivery *delivery, const char *hook)
{
    for (const struct lane *lane = delivery->lanes; lane; lane = lane->next)
        if (strcmp(lane->hook, hook) == 0)
            return;
    size_t size = strlen(hook) + 1;
    struct lane *lane = malloc(sizeof *lane + size);
    if (!lane)
        return;
    *lane = (struct lane){.next = delivery->lanes, .delivery = delivery};
    memcpy(lane->hook, hook, size);
    delivery->lanes = lane;
    int result = run(lane);
    if (result < 0) {
        note(LOG_ERR, "Cannot start %s: %s. Will try again.", hook, strerror(-result));
        pause_lane(lane);
    }
}

void delivery_advance(struct delivery *delivery)
{
    const char *hook;
    json_t *jobs;
    json_object_foreach (delivery->spool->queues, hook, jobs)
        start_lane(delivery, hook);
}

bool delivery_is_running(const struct delivery *delivery)
{
    for (const struct lane *lane = delivery->lanes; lane; lane = lane->next)
        if (lane->pid > 0)
            return true;
    return false;
}

void delivery_close(struct delivery *delivery)
{
    for (struct lane *lane = delivery->lanes, *next; lane; lane = next) {
        next = lane->next;
        lane_free(lane);
    }
}
