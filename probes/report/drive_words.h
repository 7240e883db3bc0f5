/* Tells the admin which drive to pull. */
#pragma once

#include "probes/report/knowledge.h"
#include "probes/report/reconcile.h"

/* Whether more is known of it than the kernel's name. */
bool drive_has_marks(const struct drive *drive);

/* "drive sdb, model ST4000, serial number Z1Z2, bay Slot 07". Returns text. */
const char *drive_text(const struct drive *drive, char text[FINDING_TEXT_SIZE]);

/* The drive that a slot has or had. It has no name if that has passed to a member's in sync. */
struct drive drive_of_slot(const struct drives *drives, const struct slot_table *table,
                           unsigned slot);

/* Gives a finding the drives of its slots, unless those are disputed: as fields, in the advice, and
 * in the summary too where the member's name does not tell. */
void finding_name_drives(const struct knowledge *knowledge, const struct fault *fault,
                         struct finding *finding);
