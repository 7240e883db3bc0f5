#include "daemon/alert/ledger.h"

#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/alert/outbox.h"
#include "daemon/log.h"
#include "probes/report/observation.h"
#include "probes/util/text.h"

/* An array that is stopped and assembled again, or that comes late in the boot, keeps its findings
 * without a false all-clear and a second alarm. */
#define UNWATCHED_GRACE_SECONDS 600

/* Ids follow the clock in milliseconds, so that they still grow after the state was lost. */
static struct event new_event(struct ledger *ledger, enum event_state state)
{
    uint64_t *last = &ledger->state->last_event_id;
    *last = MAX(*last + 1, (uint64_t)ledger->now * 1000);
    ledger->state->dirty = true;
    return (struct event){.id = *last, .time = ledger->now, .state = state};
}

static void remember(struct state *state, const struct event *event)
{
    entry_insert(&state->events, event);
    struct entry **at = &state->events;
    for (unsigned kept = 0; *at && kept < MAX_EVENTS; kept++)
        at = &(*at)->next;
    while (*at)
        entry_remove(at);
}

static void announce(struct ledger *ledger, const struct record *record, enum event_state state,
                     enum event_cause cause, const struct finding *finding)
{
    struct event event = new_event(ledger, state);
    text_copy(event.array, sizeof(event.array), record->name);
    event.cause = cause;
    event.finding = *finding;
    log_event(&event, ledger->config->journal);
    if (ledger->config->alert_socket[0])
        outbox_add(ledger->state, &event);
    if (state != EVENT_REMINDER)
        remember(ledger->state, &event);
}

/* When a sure source drops out, timing's wider guess at a mirror set is no new failure. */
static bool has_worsened(const struct finding *before, const struct finding *now)
{
    unsigned sure = EVIDENCE_KERNEL | EVIDENCE_CONTROLLER;
    bool as_sure = now->evidence & sure || !(before->evidence & sure);
    bool more_slots = before->slot_count && finding_shared_slots(before, now) < now->slot_count;
    return now->severity > before->severity || (more_slots && as_sure);
}

static bool reminder_is_due(const struct ledger *ledger, const struct open_finding *open)
{
    int64_t period = (int64_t)(ledger->config->remind_ns / NS_PER_S);
    return period && open->finding.severity == STATUS_CRITICAL &&
           ledger->now - open->told >= period;
}

static bool has_same_claims(const struct finding *a, const struct finding *b)
{
    bool same = a->evidence == b->evidence && a->slot_count == b->slot_count &&
                a->drive_count == b->drive_count && a->claim_count == b->claim_count;
    for (unsigned i = 0; i < a->claim_count && same; i++)
        same = a->claims[i].observer == b->claims[i].observer &&
               a->claims[i].symptom == b->claims[i].symptom &&
               a->claims[i].slots == b->claims[i].slots;
    return same;
}

/* before is NULL for a finding that is new. */
static struct open_finding follow(struct ledger *ledger, const struct record *record,
                                  const struct open_finding *before, struct finding *finding)
{
    finding->since = before ? before->finding.since : ledger->now;
    struct open_finding open = {.finding = *finding,
                                .told = before ? MIN(before->told, ledger->now) : ledger->now,
                                .accepted = before && before->accepted};
    bool news = !before || has_worsened(&before->finding, finding);
    if (news || reminder_is_due(ledger, &open)) {
        announce(ledger, record, news ? EVENT_OPENED : EVENT_REMINDER, CAUSE_NONE, finding);
        open.told = ledger->now;
        open.accepted &= !news;
    } else if (!has_same_claims(&before->finding, finding)) {
        ledger->state->dirty = true;
    }
    return open;
}

static const struct open_finding *find_open(const struct record *record,
                                            const struct finding *finding)
{
    for (unsigned i = 0; i < record->open_count; i++)
        if (finding_same_fault(&record->open[i].finding, finding))
            return &record->open[i];
    return NULL;
}

static enum event_cause cause_of(const struct record *record, const struct open_finding *open)
{
    if (open->replaced)
        return CAUSE_REPLACED;
    enum event_cause cause = membership_cause(&record->membership, &open->finding);
    bool mended = cause == CAUSE_REPLACED && open->finding.slot_count;
    return open->accepted && !mended ? CAUSE_ACCEPTED : cause;
}

void ledger_update(struct ledger *ledger, struct record *record, struct findings *findings)
{
    struct open_finding *open = findings->count ? calloc(findings->count, sizeof(*open)) : NULL;
    if (findings->count && !open)
        return;
    /* New findings go first, so that a fault that changes its kind never looks like an all-clear.
     */
    for (unsigned i = 0; i < findings->count; i++)
        open[i] =
            follow(ledger, record, find_open(record, &findings->items[i]), &findings->items[i]);
    for (unsigned i = 0; i < record->open_count; i++)
        if (!findings_find(findings, &record->open[i].finding))
            announce(ledger, record, EVENT_CLOSED, cause_of(record, &record->open[i]),
                     &record->open[i].finding);
    free(record->open);
    record->open = open;
    record->open_count = findings->count;
}

void ledger_close(struct ledger *ledger, struct record *record, unsigned kinds,
                  enum event_cause cause)
{
    unsigned kept = 0;
    for (unsigned i = 0; i < record->open_count; i++) {
        struct finding finding = record->open[i].finding;
        if (!(kinds & 1u << finding.kind)) {
            record->open[kept++] = record->open[i];
            continue;
        }
        if (cause == CAUSE_FORGOTTEN)
            text_format(finding.summary, sizeof(finding.summary),
                        "%.400s (The array is no longer watched, so this may still hold.)",
                        record->open[i].finding.summary);
        announce(ledger, record, EVENT_CLOSED, cause, &finding);
    }
    record->open_count = kept;
}

void ledger_sweep(struct ledger *ledger)
{
    for (struct record *record = ledger->state->records; record; record = record->next) {
        if (record->watched || !record->open_count)
            record->unwatched_seconds = 0;
        else if (++record->unwatched_seconds >= UNWATCHED_GRACE_SECONDS)
            ledger_close(ledger, record, ALL_KINDS, CAUSE_FORGOTTEN);
    }
}

void ledger_test_alert(struct ledger *ledger)
{
    struct event event = new_event(ledger, EVENT_TEST);
    log_line(LOG_INFO, "Sending a test alert.");
    outbox_add(ledger->state, &event);
}
