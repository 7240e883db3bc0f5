/* What the loss of some members does to an array's data, by the kernel's word. */
#pragma once

#include "probes/report/finding.h"
#include "probes/topology/state.h"

bool level_is_redundant(enum level level);

uint64_t slots_not_in_sync(const struct slot_table *table);

/* Those whose members cannot be judged now. While LVM has dropped a leg that is all of them, since
 * the others have moved into its place. */
uint64_t slots_out_of_service(const struct slot_table *table);

/* What an array can still bear without some of its members. */
struct margin {
    bool known;
    bool exceeded;        /* data is out of reach already */
    unsigned losses;      /* further ones that it survives, whichever members they hit */
    uint64_t fatal_slots; /* where that is 0: the members that it cannot do without */
    bool all_fatal;       /* and those are all that it has left */
};

/* Not known for a geometry that has a geometry_problem(). */
struct margin redundancy_margin(const struct geometry *geometry, uint64_t lost_slots);

/* The same by the kernel's word, which covers pools too. */
struct margin redundancy_margin_now(const struct topology_state *state);

/* A sentence such as "The array can bear 1 more loss." Returns text. */
const char *margin_text(const struct margin *margin, char text[FINDING_TEXT_SIZE]);

/* Whether data would be out of reach without these. */
bool redundancy_loses_data(const struct topology_state *state, uint64_t slots);

/* Whether some is out of reach now. */
bool redundancy_is_exceeded(const struct topology_state *state);
