#include "daemon/array/reported.h"

#include <stdlib.h>
#include <string.h>

#include "api/json.h"
#include "daemon/array/drive_memory.h"
#include "daemon/thread.h"
#include "probes/report/failing.h"
#include "probes/report/sources.h"
#include "probes/report/timing.h"

#define DAY_NS (86400 * NS_PER_S)

/* How long each may be silent, once its last report has grown old. */
static const uint64_t patience_ns[OBSERVER_COUNT] = {
    [OBSERVER_CONTROLLER] = 900 * NS_PER_S,
    [OBSERVER_SMART] = DAY_NS,
};

const char *reported_key_of(const struct record *record)
{
    return json_string_value(json_object_get(record->sources, "volume"));
}

/* NULL if there is no report, or no memory. */
static struct inventory *begin_inventory(struct reported *reported, const struct reports *reports)
{
    if (!reported->inventory && reports && reports->latest)
        reported->inventory = malloc(sizeof(*reported->inventory));
    struct inventory *inventory = reported->inventory;
    if (inventory) {
        memset(inventory, 0, offsetof(struct inventory, drives));
        inventory->report = reports->latest;
        inventory->volume = reported->as.volume;
        inventory->speaks_for_controller = reported->as.speaks_for_controller;
    }
    return inventory;
}

void reported_complete_state(struct reported *reported, const struct reports *reports, int64_t now,
                             struct topology_state *state)
{
    struct inventory *inventory = reported->as.volume ? begin_inventory(reported, reports) : NULL;
    state->facts.reported = (struct declared){0};
    if (!inventory)
        return;
    inventory_of_volume(inventory, reports->of_volumes, now);
    state->facts.reported = volume_geometry(inventory->volume);
    /* So that the watch learns a new drive afresh. */
    for (unsigned row = 0; row < inventory->member_count && inventory->volume->in_strip_order;
         row++)
        if (inventory->drives[row].state == MEMBER_IN_SYNC &&
            inventory->drives[row].drive.serial[0])
            text_copy(state->facts.members[row].id, MEMBER_ID_SIZE,
                      inventory->drives[row].drive.serial);
    struct activity activity = inventory_activity(inventory);
    if (activity.action)
        state->activity = activity;
    if (activity.action && !state->pause.cause)
        state->pause = (struct pause){.cause = PAUSE_ACTIVITY, .activity = activity};
}

/* Whether timing numbers the slots as the controller does its rows, or has yet to number them. */
static bool is_placed(const struct vendor_volume *volume, const struct knowledge *knowledge)
{
    const struct estimate *timed = knowledge->timing ? &knowledge->timing->geometry : NULL;
    return volume->in_strip_order &&
           (!timed || !timed->count ||
            (timed->source == SOURCE_CONTROLLER &&
             declared_allows(&knowledge->facts->reported, timed->candidates)));
}

static bool is_set(const struct record *record, const char *key)
{
    return json_is_true(json_object_get(record->sources, key));
}

/* Takes the reference; NULL removes the key. */
static void set(struct ledger *ledger, struct record *record, const char *key, json_t *value)
{
    json_t *old = json_object_get(record->sources, key);
    if (old == value || json_equal(old, value)) {
        json_decref(value);
        return;
    }
    ledger->state->dirty = true;
    if (value)
        json_object_set_new(record->sources, key, value);
    else
        json_object_del(record->sources, key);
}

static void need_memory(struct record *record)
{
    if (!json_is_object(record->sources)) {
        json_decref(record->sources);
        record->sources = json_object();
    }
}

/* Nobody will refute its claims any more. */
static void give_up(struct ledger *ledger, struct record *record, enum observer observer)
{
    unsigned orphans = 0, others = 0;
    set(ledger, record, source_of(observer)->key, NULL);
    for (unsigned i = 0; i < record->open_count; i++) {
        struct finding *finding = &record->open[i].finding;
        unsigned kept = 0;
        for (unsigned j = 0; j < finding->claim_count; j++)
            if (finding->claims[j].observer != observer)
                finding->claims[kept++] = finding->claims[j];
        finding->claim_count = kept;
        *(kept ? &others : &orphans) |= 1u << finding->kind;
    }
    ledger_close(ledger, record, orphans & ~others, CAUSE_FORGOTTEN);
}

static bool is_lost(const struct reported *reported, const struct record *record,
                    enum observer observer)
{
    return is_set(record, source_of(observer)->key) &&
           monotonic_ns() - reported->heard_ns[observer] > patience_ns[observer];
}

/* Silence counts only while this daemon runs, and while the source is expected to speak. */
static void listen_to(struct reported *reported, struct ledger *ledger, struct record *record,
                      enum observer observer, bool heard, bool excused)
{
    const char *key = source_of(observer)->key;
    if (heard || (excused && !is_lost(reported, record, observer)) || !reported->heard_ns[observer])
        reported->heard_ns[observer] = monotonic_ns();
    if (heard) {
        reported->heard |= 1u << observer;
        set(ledger, record, key, json_true());
    } else if (is_set(record, key) &&
               (!ledger->config->collect || !ledger->config->reports_dir[0])) {
        give_up(ledger, record, observer);
    }
}

static void take_inventory(struct inventory *inventory, const struct reports *reports,
                           struct ledger *ledger, struct record *record,
                           const struct knowledge *knowledge)
{
    char key[TOPOLOGY_ID_SIZE];
    need_memory(record);
    if (inventory->volume) {
        inventory->placed = is_placed(inventory->volume, knowledge);
        inventory_of_volume(inventory, reports->of_volumes, knowledge->now);
        set(ledger, record, "volume", json_from_text(volume_key(inventory->volume, key)));
    } else if (!knowledge->absence) {
        inventory_of_kernel(inventory, knowledge->kernel, knowledge->drives);
    }
    if (record->sources && drive_memory_apply(record->sources, inventory))
        ledger->state->dirty = true;
}

void reported_complete_knowledge(struct reported *reported, const struct reports *reports,
                                 struct ledger *ledger, struct record *record,
                                 struct knowledge *knowledge)
{
    struct inventory *inventory = begin_inventory(reported, reports);
    if (inventory)
        take_inventory(inventory, reports, ledger, record, knowledge);
    knowledge->inventory = inventory;
    listen_to(reported, ledger, record, OBSERVER_CONTROLLER, inventory_knows_health(inventory),
              knowledge->absence);
    listen_to(reported, ledger, record, OBSERVER_SMART,
              inventory && failing_hears_smart(inventory, knowledge->now),
              knowledge->absence || !knowledge->timing || knowledge->timing->rest);
    for (enum observer observer = OBSERVER_CONTROLLER; observer <= OBSERVER_SMART; observer++) {
        if (is_lost(reported, record, observer))
            knowledge->lost_sources |= 1u << observer;
        else if (is_set(record, source_of(observer)->key) && !(reported->heard & 1u << observer))
            knowledge->awaited_sources |= 1u << observer;
    }
    if (reported->was_covered)
        set(ledger, record, "blindness_accepted", NULL);
    if (!is_set(record, "blindness_accepted")) {
        knowledge->long_blind =
            reported->covered_ns && monotonic_ns() - reported->covered_ns > DAY_NS;
        knowledge->awaited_sources |= reported->was_covered ? 0 : 1u << OBSERVER_TIMING;
    }
}

/* Whether a drive that a finding names has left the volume. */
static bool is_replaced(struct inventory *inventory, const struct finding *finding)
{
    for (unsigned i = 0; i < finding->drive_count; i++) {
        const struct listed_drive *listed = inventory_find(inventory, &finding->drives[i]);
        if (!listed || listed->role > AS_SPARE)
            return true;
    }
    return false;
}

void reported_note(struct reported *reported, struct record *record, const struct report *report)
{
    struct inventory *inventory = reported->inventory;
    bool covered = report->coverage[COVER_DEGRADED].by;
    reported->was_covered |= covered;
    /* An array that is away or broken has a finding of its own. */
    if (covered || !reported->covered_ns || report->status == STATUS_CRITICAL)
        reported->covered_ns = monotonic_ns();
    for (unsigned i = 0; inventory && inventory->current && i < record->open_count; i++)
        record->open[i].replaced =
            !record->open[i].accepted && is_replaced(inventory, &record->open[i].finding);
}

void reported_accept(struct reported *reported, struct ledger *ledger, struct record *record)
{
    drive_memory_accept(record->sources);
    if (!record_has_open(record, FINDING_SOURCE_LOST))
        return;
    need_memory(record);
    for (enum observer observer = OBSERVER_CONTROLLER; observer <= OBSERVER_SMART; observer++)
        if (is_set(record, source_of(observer)->key) &&
            (is_lost(reported, record, observer) || !(reported->heard & 1u << observer)))
            give_up(ledger, record, observer);
    reported->was_covered = false;
    set(ledger, record, "blindness_accepted", json_true());
}

void reported_clear(struct reported *reported)
{
    free(reported->inventory);
}
