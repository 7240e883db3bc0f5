/* What the kernel says of an array's faults other than a lost or shared member. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/observation.h"

/* Adds failed, spare_failed, inconsistent, data_errors and member_errors, where they are present.
 */
void condition_observe(const struct knowledge *knowledge, struct observations *list);

/* "sde1", or "dm-3 on drive sde" where the name does not tell the drive. Returns text. */
const char *slotless_text(const struct slotless *device, char text[FINDING_TEXT_SIZE]);

/* Gives a finding the drive under the device, and tells what is written on it. */
void advise_drive(struct finding *finding, const struct slotless *device);
