/* Turns changes in an array's findings into events: in the history, the journal and the outbox. */
#pragma once

#include <limits.h>

#include "daemon/config/config.h"
#include "daemon/state/state.h"

struct ledger {
    struct state *state;
    const struct config *config;
    int64_t now; /* Unix time; the caller keeps it current */
};

/* Makes these the record's open findings and sets their since. Also sends reminders. */
void ledger_update(struct ledger *ledger, struct record *record, struct findings *findings);

/* Closes the record's open findings of these kinds, a set of 1 << enum finding_kind. */
void ledger_close(struct ledger *ledger, struct record *record, unsigned kinds,
                  enum event_cause cause);
#define ALL_KINDS UINT_MAX

/* Call it once a second. It closes the findings of arrays that have been gone for a while. */
void ledger_sweep(struct ledger *ledger);

void ledger_test_alert(struct ledger *ledger);
