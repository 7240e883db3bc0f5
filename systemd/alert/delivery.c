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

/* In a drill, the built-in hook tells by this status that no unit would have heard it. */
#define UNITS_HOOK "start-units"
#define EXIT_NO_UNITS 77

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

static uint64_t pause_after(uint64_t retry_ns, json_int_t attempt)
{
    return retry_ns << MIN(MAX(attempt, 1) - 1, MAX_PAUSE_DOUBLINGS);
}

static uint64_t pause_lane(struct lane *lane)
{
    uint64_t pause_ns = pause_after(lane->delivery->retry_ns, lane->attempt);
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

/* The clock may have been stepped, so the tries must have taken a day too: those of this job, or
 * of the jobs that it has waited behind. */
static bool is_hopeless(const struct lane *lane, const json_t *job)
{
    const struct delivery *delivery = lane->delivery;
    json_int_t tries = json_integer_value(json_object_get(delivery->refusals, lane->hook));
    uint64_t tried_ns = 0, day_ns = GIVE_UP_SECONDS * NS_PER_S;
    for (json_int_t try = 1; try < MAX(tries, lane->attempt) && tried_ns < day_ns; try++)
        tried_ns += pause_after(MAX(delivery->retry_ns, DEFAULT_RETRY_NS), try);
    return tried_ns >= day_ns &&
           json_integer_value(json_object_get(job, "received")) <= time(NULL) - GIVE_UP_SECONDS;
}

static void count_refusal(const struct lane *lane, bool refused)
{
    json_t *refusals = lane->delivery->refusals;
    json_int_t count = json_integer_value(json_object_get(refusals, lane->hook));
    json_object_set_new(refusals, lane->hook,
                        json_integer(refused ? MAX(count + 1, lane->attempt) : 0));
}

#define DETAIL_SIZE 700

static enum result judge(const struct lane *lane, const json_t *job, const siginfo_t *end,
                         char detail[DETAIL_SIZE])
{
    char text[DETAIL_SIZE];
    int status = lane->overdue || end->si_code != CLD_EXITED ? -1 : end->si_status;
    bool idle = status == EXIT_NO_UNITS && strcmp(basename(lane->hook), UNITS_HOOK) == 0;
    count_refusal(lane, status == EX_TEMPFAIL);
    if (status == 0 || idle) {
        text_copy(detail, DETAIL_SIZE, idle ? "had no unit to start" : "done");
        return idle ? RESULT_IDLE : RESULT_DONE;
    }
    if (status == EX_TEMPFAIL && !is_hopeless(lane, job)) {
        text_copy(detail, DETAIL_SIZE, "failed for now");
        return RESULT_RETRYING;
    }
    const char *defect = status > 0 ? hook_defect(lane->hook, text, sizeof text) : NULL;
    if (lane->overdue)
        text_format(detail, DETAIL_SIZE, "stopped at the time limit of %s",
                    duration_text(lane->delivery->timeout_ns, text));
    else if (status < 0)
        text_format(detail, DETAIL_SIZE, "ended by signal %d", end->si_status);
    else if (status == EX_TEMPFAIL)
        text_copy(detail, DETAIL_SIZE, "failed for a day, and the event was given up");
    else
        text_format(detail, DETAIL_SIZE, "failed with exit status %d%s%s", status,
                    defect ? ": " : "", defect ?: "");
    return RESULT_FAILED;
}

static int on_hook_ended(sd_event_source *source, const siginfo_t *end, void *data)
{
    (void)source;
    struct lane *lane = data;
    json_t *job = spool_first(lane->delivery->spool, lane->hook);
    json_t *event = json_object_get(job, "event");
    char name[512], detail[DETAIL_SIZE], pause[UNITS_TEXT_SIZE];
    text_format(name, sizeof name, "%s, event %lld (%s)", lane->hook,
                json_integer_value(json_object_get(event, "id")),
                json_string_value(json_object_get(event, "state")) ?: "?");

    enum result result = judge(lane, job, end, detail);
    results_note(&lane->delivery->results, lane->hook, event, result, detail);
    if (result == RESULT_RETRYING) {
        note(LOG_WARNING, "%s: %s; next try in %s.", name, detail,
             duration_text(pause_lane(lane), pause));
        return 0;
    }
    if (lane->overdue)
        kill(-lane->pid, SIGKILL); /* its children; it is not reaped yet, so the id is still its */
    spool_finish(lane->delivery->spool, lane->hook);
    note(result == RESULT_FAILED ? LOG_ERR : LOG_INFO, "%s: %s.", name, detail);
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
        results_note(&delivery->results, hook, NULL, RESULT_RETRYING, "could not be started");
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

void delivery_hurry(struct delivery *delivery)
{
    for (struct lane *lane = delivery->lanes, *next; lane; lane = next) {
        next = lane->next;
        if (lane->pid == 0)
            lane_free(lane);
    }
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
    json_decref(delivery->refusals);
    results_close(&delivery->results);
}
