/* Joins one array with the collector's reports, and notices when a source of it falls silent. */
#pragma once

#include "daemon/alert/ledger.h"
#include "daemon/array/collected.h"
#include "probes/report/inventory.h"
#include "probes/report/knowledge.h"

/* The volume of a report that an array is. */
struct reported_as {
    const struct vendor_volume *volume; /* NULL if it is none */
    bool speaks_for_controller;         /* as in struct inventory */
};

/* All zero at first. */
struct reported {
    struct reported_as as;
    struct inventory *inventory;       /* NULL until there is a report */
    uint64_t heard_ns[OBSERVER_COUNT]; /* on the monotonic clock; at first when the watch began */
    unsigned heard;                    /* a set of 1 << enum observer, in this run */
    uint64_t covered_ns;               /* when a lost member would last have been seen */
    bool was_covered;                  /* in this run */
};

/* What volume_key() gave when the record's array was last reported; NULL if it never was. */
const char *reported_key_of(const struct record *record);

/* After the kernel's refresh: adds the volume's geometry, drives and activity to its state. */
void reported_complete_state(struct reported *reported, const struct reports *reports, int64_t now,
                             struct topology_state *state);

/* Adds the inventory and the silent sources to knowledge that is otherwise whole. */
void reported_complete_knowledge(struct reported *reported, const struct reports *reports,
                                 struct ledger *ledger, struct record *record,
                                 struct knowledge *knowledge);

/* After compose_report(), and before the ledger has the findings. */
void reported_note(struct reported *reported, struct record *record, const struct report *report);

/* Takes the error counts as given, and gives up on spares and sources that are gone. */
void reported_accept(struct reported *reported, struct ledger *ledger, struct record *record);

void reported_clear(struct reported *reported);
