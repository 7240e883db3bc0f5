#include "daemon/alert/ledger.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/param.h>

#include "daemon/alert/consent.h"
#include "daemon/alert/mutes.h"
#include "daemon/alert/outbox.h"
#include "daemon/alert/outcome.h"
#include "daemon/alert/threads.h"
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

static struct event event_about(struct ledger *ledger, const struct record *record,
                                enum event_state state, const struct open_finding *open)
{
    struct event event = new_event(ledger, state);
    text_copy(event.array, sizeof(event.array), record->name);
    event.finding = open->finding;
    event.thread = open->thread;
    return event;
}

/* The journal and the history get every event. Only the hooks are spared some. */
static void note_down(struct ledger *ledger, const struct event *event)
{
    log_event(event, ledger->config->journal);
    if (event->state != EVENT_REMINDER)
        remember(ledger->state, event);
}

static void alert(struct ledger *ledger, const char *array_id, const struct event *event)
{
    if (ledger->config->alert_socket[0])
        outbox_add(ledger->state, array_id, event);
}

/* When a sure source drops out, timing's wider guess at a mirror set is no new failure. But
 * when a sure source names the drive that timing could not, the admin needs to hear it. */
static bool has_worsened(const struct finding *before, const struct finding *now)
{
    unsigned sure = EVIDENCE_KERNEL | EVIDENCE_CONTROLLER;
    bool as_sure = now->evidence & sure || !(before->evidence & sure);
    bool more_slots = before->slot_count && finding_shared_slots(before, now) < now->slot_count;
    bool named_at_last = !(before->evidence & sure) && !before->drive_count && now->drive_count;
    bool more_drives = !now->slot_count && now->drive_count > before->drive_count;
    return now->severity > before->severity ||
           ((more_slots || more_drives || named_at_last) && as_sure);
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

static const struct open_finding *find_open(const struct record *record,
                                            const struct finding *finding)
{
    for (unsigned i = 0; i < record->open_count; i++)
        if (finding_same_fault(&record->open[i].finding, finding))
            return &record->open[i];
    return NULL;
}

/* Fills in open from what the record knew of the finding. True if that is news. */
static bool follow(struct ledger *ledger, const struct record *record, const struct report *report,
                   const struct finding *finding, struct open_finding *open)
{
    const struct open_finding *before = find_open(record, finding);
    if (before)
        *open = *before;
    open->finding = *finding;
    open->finding.since = before ? before->finding.since : ledger->now;
    open->told = MIN(open->told, ledger->now);
    open->replaced = false;
    ledger->state->dirty |= before && !has_same_claims(&before->finding, finding);
    if (!open->consent.time)
        return !before || has_worsened(&before->finding, finding);
    if (!consent_is_outgrown(&open->consent, finding, report))
        return false;
    open->consent = (struct consent){0};
    return true;
}

static unsigned outranked_kinds(const struct record *record, const struct open_finding *graver)
{
    unsigned kinds = 0;
    for (unsigned i = 0; i < record->open_count; i++)
        if (record->open[i].alerted &&
            thread_outranks(graver, &record->open[i].finding, record->open[i].thread))
            kinds |= 1u << record->open[i].finding.kind;
    return kinds;
}

/* What the hooks were spared is owed to them, for as long as the finding is open. */
static void tell(struct ledger *ledger, const struct record *record, const struct record *former,
                 struct open_finding *open, bool news)
{
    if (open->consent.time)
        return;
    bool held = mutes_hold(ledger->state, record->id, open->finding.kind) ||
                thread_leader(record, &open->finding, open->thread);
    bool due = reminder_is_due(ledger, open), settling = open->owed && !held;
    if (!news && !due && !settling)
        return;
    struct event event =
        event_about(ledger, record, news || settling ? EVENT_OPENED : EVENT_REMINDER, open);
    event.replaces = outranked_kinds(former, open);
    if (news || !settling)
        note_down(ledger, &event);
    if (!held)
        alert(ledger, record->id, &event);
    open->told = ledger->now;
    open->accepted &= !news;
    open->owed = held && (news || open->owed);
    open->alerted |= !held;
}

/* record has what is open now. */
static void tell_end(struct ledger *ledger, const struct record *record,
                     const struct report *report, const struct open_finding *open,
                     enum event_cause cause, bool superseded)
{
    struct event event = event_about(ledger, record, EVENT_CLOSED, open);
    event.cause = cause;
    event.superseded = superseded;
    outcome_write(record, report, open->consent.note, &event);
    note_down(ledger, &event);
    if (open->alerted)
        alert(ledger, record->id, &event);
}

static enum event_cause cause_of(const struct record *record, const struct open_finding *open)
{
    if (open->replaced)
        return CAUSE_REPLACED;
    enum event_cause cause = membership_cause(&record->membership, &open->finding);
    bool mended = cause == CAUSE_REPLACED && open->finding.slot_count;
    return open->accepted && !mended ? CAUSE_ACCEPTED : cause;
}

static bool is_superseded(const struct record *record, const struct open_finding *open)
{
    const struct open_finding *leader = thread_leader(record, &open->finding, open->thread);
    return leader && leader->alerted;
}

/* former is the record as it was. New findings go first, so that a fault that changes its kind
 * never looks like an all-clear. */
static void tell_changes(struct ledger *ledger, const struct record *former, struct record *record,
                         const struct report *report, const bool *news)
{
    for (unsigned i = 0; i < record->open_count; i++) {
        struct open_finding *open = &record->open[i];
        if (!open->thread)
            open->thread = thread_of(record, former, &open->finding);
        tell(ledger, record, former, open, news[i]);
    }
    for (const struct open_finding *open = former->open; open < former->open + former->open_count;
         open++) {
        if (find_open(record, &open->finding))
            continue;
        ledger->state->dirty = true;
        if (!open->consent.time)
            tell_end(ledger, record, report, open, cause_of(record, open),
                     is_superseded(record, open) || is_superseded(former, open));
    }
}

void ledger_update(struct ledger *ledger, struct record *record, struct snapshot *snapshot)
{
    struct report *report = &snapshot->report;
    unsigned count = report->findings.count;
    struct open_finding *open = count ? calloc(count, sizeof(*open)) : NULL;
    bool news[MAX_FINDINGS];
    if (count && !open)
        return;
    for (unsigned i = 0; i < count; i++)
        news[i] = follow(ledger, record, report, &report->findings.items[i], &open[i]);
    const struct record former = *record;
    record->open = open;
    record->open_count = count;
    tell_changes(ledger, &former, record, report, news);
    free(former.open);
    ledger_show(ledger, record, snapshot);
}

void ledger_show(const struct ledger *ledger, const struct record *record,
                 struct snapshot *snapshot)
{
    consent_apply(record, &snapshot->report, &snapshot->decisions);
    mutes_describe(ledger->state, record->id, &snapshot->decisions);
}

void ledger_close(struct ledger *ledger, struct record *record, unsigned kinds,
                  enum event_cause cause)
{
    for (unsigned i = 0; i < record->open_count;) {
        const struct open_finding open = record->open[i];
        if (!(kinds & 1u << open.finding.kind)) {
            i++;
            continue;
        }
        memmove(record->open + i, record->open + i + 1, (--record->open_count - i) * sizeof(open));
        ledger->state->dirty = true;
        if (!open.consent.time)
            tell_end(ledger, record, NULL, &open, cause, false);
    }
}

int ledger_accept(struct ledger *ledger, struct record *record, const struct report *report,
                  const struct order *order)
{
    int count = 0;
    bool refused = false;
    for (unsigned i = 0; i < record->open_count; i++) {
        struct open_finding *open = &record->open[i];
        if (open->consent.time || !consent_is_meant(order, &open->finding))
            continue;
        if (!consent_is_allowed(order, &open->finding)) {
            refused = true;
            continue;
        }
        open->consent =
            (struct consent){.time = ledger->now, .extent = consent_extent(&open->finding, report)};
        text_copy(open->consent.note, sizeof(open->consent.note), order->note);
        tell_end(ledger, record, report, open, CAUSE_ACCEPTED, false);
        open->alerted = open->owed = false;
        count++;
    }
    return count ?: refused ? -EPERM : -ENOENT;
}

int ledger_unaccept(struct ledger *ledger, struct record *record, const struct order *order)
{
    int count = 0;
    for (unsigned i = 0; i < record->open_count; i++) {
        struct open_finding *open = &record->open[i];
        if (!open->consent.time || !consent_is_meant(order, &open->finding))
            continue;
        open->consent = (struct consent){0};
        tell(ledger, record, record, open, true);
        count++;
    }
    return count;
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
    outbox_add(ledger->state, "", &event);
}

uint64_t ledger_drill(struct ledger *ledger, const char *array, enum status severity, bool to_hooks)
{
    uint64_t first_id = 0;
    for (enum event_state state = EVENT_OPENED; state <= EVENT_CLOSED; state++) {
        struct event event = new_event(ledger, state);
        bool opens = state == EVENT_OPENED;
        event.thread = first_id = opens ? event.id : first_id;
        event.drill = true;
        event.cause = opens ? CAUSE_NONE : CAUSE_RECOVERED;
        text_copy(event.array, sizeof(event.array), array);
        event.finding =
            finding_of(severity == STATUS_CRITICAL ? FINDING_DEGRADED : FINDING_SLOW_DISK, 0);
        event.finding.since = ledger->now;
        SUMMARY(&event.finding, "%s",
                opens ? "This is a drill: it tests the alerts, and tells nothing of the array."
                      : "The drill is over.");
        ADVICE(&event.finding, "Nothing needs to be done.");
        note_down(ledger, &event);
        if (to_hooks)
            alert(ledger, "", &event);
    }
    return first_id;
}

const struct event *ledger_running_drill(const struct ledger *ledger)
{
    for (const struct entry *entry = ledger->state->events; entry; entry = entry->next) {
        int64_t age = ledger->now - entry->event.time;
        if (entry->event.drill && entry->event.state == EVENT_OPENED)
            return age >= 0 && age < DRILL_SECONDS ? &entry->event : NULL;
    }
    return NULL;
}
