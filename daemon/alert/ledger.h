/* Turns changes in an array's findings into events: in the history, the journal and the outbox. */
#pragma once

#include <limits.h>

#include "api/ops.h"
#include "daemon/config/config.h"
#include "daemon/state/state.h"

struct ledger {
    struct state *state;
    const struct config *config;
    int64_t now; /* Unix time; the caller keeps it current */
};

/* Makes the snapshot's findings the record's open ones, and sends reminders. Then as ledger_show().
 */
void ledger_update(struct ledger *ledger, struct record *record, struct snapshot *snapshot);

/* Gives the snapshot the record's findings, with those that are accepted apart, and its mutes. */
void ledger_show(const struct ledger *ledger, const struct record *record,
                 struct snapshot *snapshot);

/* Accepts the open findings that the order means, and returns how many. -ENOENT if it means none,
 * and -EPERM if only such as cannot be accepted. */
int ledger_accept(struct ledger *ledger, struct record *record, const struct report *report,
                  const struct order *order);

/* Opens them again, and returns how many. */
int ledger_unaccept(struct ledger *ledger, struct record *record, const struct order *order);

/* Closes the record's open findings of these kinds, a set of 1 << enum finding_kind. */
void ledger_close(struct ledger *ledger, struct record *record, unsigned kinds,
                  enum event_cause cause);
#define ALL_KINDS UINT_MAX

/* Call it once a second. It closes the findings of arrays that have been gone for a while. */
void ledger_sweep(struct ledger *ledger);

void ledger_test_alert(struct ledger *ledger);

/* Opens and closes a made-up finding. Returns the id of the first event. */
uint64_t ledger_drill(struct ledger *ledger, const char *array, enum status severity,
                      bool to_hooks);

/* The event that opened a drill in the last DRILL_SECONDS, or NULL. */
const struct event *ledger_running_drill(const struct ledger *ledger);
