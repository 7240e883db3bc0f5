/* Gives a controller's volume its drives: as members and spares, and as the bays to go to. */
#pragma once

#include "probes/report/inventory.h"
#include "probes/report/knowledge.h"
#include "probes/report/reconcile.h"

/* "in bay 64:5 (serial number Z1X2, ST4000NM)". Returns text. */
const char *bay_text(const struct drive *drive, char text[FINDING_TEXT_SIZE]);

/* Where a bay is only an address on the bus, adds to the summary where the drive sits. */
void bay_locate(const struct listed_drive *listed, struct finding *finding);

/* "bay 64:5", or "bays 64:4 or 64:5" with joiner "or"; "" if they are not all known, or too many to
 * list. Returns text. */
const char *bays_text(const struct drive *const *drives, unsigned count, const char *joiner,
                      char text[FINDING_TEXT_SIZE]);

/* For a finding on a volume whose report is current: finds the bays of the slots that timing names.
 */
void bays_name(const struct inventory *inventory, const struct fault *fault,
               struct finding *finding);

/* Fills in the geometry, members and spares from the report, and what else it has to say. */
void bays_describe(const struct knowledge *knowledge, struct report *report);
