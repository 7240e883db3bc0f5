/* Gives words to an array's faults other than a lost or shared member. */
#pragma once

#include "probes/report/finding.h"
#include "probes/topology/state.h"

/* Appends failed, spare_failed and inconsistent, where they hold. data_lost says that too many
 * members are gone. */
void condition_findings(const struct topology_state *state, bool data_lost,
                        struct findings *findings);

/* For an array that is known, and that md has not started. */
struct finding condition_unassembled(const struct topology_state *state);

/* False if nothing has grown. */
bool condition_member_errors(const struct topology_state *state, const struct error_growth *growth,
                             struct finding *finding);

/* "sde1", or "dm-3 on drive sde" where the name does not tell the drive. Returns text. */
const char *slotless_text(const struct slotless *device, char text[FINDING_TEXT_SIZE]);
