#include "daemon/alert/outbox.h"

#include <string.h>

#include "daemon/alert/mutes.h"
#include "daemon/alert/threads.h"
#include "daemon/log.h"
#include "probes/report/observation.h"
#include "probes/topology/drive.h"

static bool same_subject(const struct event *a, const struct event *b)
{
    return !a->drill && !b->drill && strcmp(a->array, b->array) == 0 &&
           finding_same_fault(&a->finding, &b->finding);
}

static bool is_flapping(const struct state *state, const struct event *closed)
{
    unsigned closes = 1;
    for (const struct entry *entry = state->events; entry; entry = entry->next) {
        int64_t age = closed->time - entry->event.time;
        closes += entry->event.state == EVENT_CLOSED && entry->event.id != closed->id && age >= 0 &&
                  age < FLAP_WINDOW_SECONDS && same_subject(&entry->event, closed);
    }
    return closes >= FLAP_CLOSES;
}

static bool drives_differ(const struct finding *a, const struct finding *b)
{
    return a->drive_count && b->drive_count && drive_differs(a->drives, b->drives);
}

/* Drops the all-clear that this event takes back. True if the event then tells nothing new. */
static bool cancel_held(struct state *state, const struct event *event)
{
    for (struct entry **at = &state->alerts; *at; at = &(*at)->next) {
        const struct finding *told = &(*at)->event.finding, *now = &event->finding;
        if ((*at)->hold_until && same_subject(&(*at)->event, event)) {
            bool known = now->severity <= told->severity && !drives_differ(told, now) &&
                         finding_shared_slots(told, now) == now->slot_count;
            entry_remove(at);
            return known;
        }
    }
    return false;
}

/* While nothing takes alerts, only the latest reminder of each finding is worth keeping. */
static void drop_earlier_reminder(struct state *state, const struct event *event)
{
    for (struct entry **at = &state->alerts; *at; at = &(*at)->next) {
        if ((*at)->event.state == EVENT_REMINDER && same_subject(&(*at)->event, event)) {
            entry_remove(at);
            return;
        }
    }
}

static bool is_muted(const struct state *state, const struct entry *entry)
{
    return !entry->event.drill && mutes_hold(state, entry->array_id, entry->event.finding.kind);
}

/* The end of a milder finding would pass for an all-clear while a graver one is open. */
static bool must_wait(const struct state *state, const struct entry *entry)
{
    const struct record *record =
        entry->event.superseded ? state_find(state, entry->array_id) : NULL;
    return is_muted(state, entry) ||
           (record && thread_leader(record, &entry->event.finding, entry->event.thread));
}

void outbox_add(struct state *state, const char *array_id, const struct event *event)
{
    state->dirty = true;
    if (event->state == EVENT_OPENED && cancel_held(state, event))
        return;
    if (event->state == EVENT_REMINDER)
        drop_earlier_reminder(state, event);
    if (entry_count(state->alerts) >= MAX_ALERTS) {
        log_line(LOG_ERR, "%d alerts are undelivered; dropping the oldest.", MAX_ALERTS);
        entry_remove(&state->alerts);
    }
    struct entry **tail = &state->alerts;
    while (*tail)
        tail = &(*tail)->next;
    struct entry *entry = entry_insert(tail, event);
    if (!entry || event->state != EVENT_CLOSED)
        return;
    text_copy(entry->array_id, sizeof(entry->array_id), array_id);
    if (event->drill)
        entry->hold_until = event->time + DRILL_SECONDS;
    else if (is_flapping(state, event))
        entry->hold_until = event->time + FLAP_HOLD_SECONDS;
    else if (must_wait(state, entry))
        entry->hold_until = event->time;
}

const struct event *outbox_next(struct state *state, int64_t now)
{
    for (struct entry *entry = state->alerts; entry; entry = entry->next) {
        if (entry->hold_until > now + FLAP_HOLD_SECONDS) /* the clock was set back */
            entry->hold_until = now + FLAP_HOLD_SECONDS;
        if (entry->hold_until > now || (entry->hold_until && must_wait(state, entry)))
            continue;
        /* From here on it may have been delivered, so nothing can take it back. */
        state->dirty |= entry->hold_until != 0;
        entry->hold_until = 0;
        return &entry->event;
    }
    return NULL;
}

void outbox_remove(struct state *state, uint64_t event_id)
{
    for (struct entry **at = &state->alerts; *at; at = &(*at)->next) {
        if ((*at)->event.id == event_id) {
            entry_remove(at);
            /* After a crash the receiver skips what comes twice. So in a burst, a save can wait
             * until it would make the list a good part shorter. */
            state->dirty |= ++state->delivered * 2 >= entry_count(state->alerts);
            return;
        }
    }
}

size_t outbox_pending(const struct state *state)
{
    size_t count = 0;
    for (const struct entry *entry = state->alerts; entry; entry = entry->next)
        count += !entry->hold_until || !(entry->event.drill || must_wait(state, entry));
    return count;
}
