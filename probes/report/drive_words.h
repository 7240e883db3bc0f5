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

/* "sde1", or "dm-3 on drive sde" where the name does not tell the drive. Returns text. */
const char *slotless_text(const struct slotless *device, char text[FINDING_TEXT_SIZE]);

/* Gives a finding the drive under the device, and tells what is written on it. */
void advise_drive(struct finding *finding, const struct slotless *device);
