/* Tells the admin which drive to pull. */
#pragma once

#include "probes/report/finding.h"
#include "probes/topology/drives.h"
#include "probes/topology/slot_table.h"

/* Whether more is known of it than the kernel's name. */
bool drive_has_marks(const struct drive *drive);

/* "drive sdb, model ST4000, serial number Z1Z2, bay Slot 07". Returns text. */
const char *drive_text(const struct drive *drive, char text[FINDING_TEXT_SIZE]);

/* The drive that a slot has or had. It has no name if that has passed to a member's in sync. */
struct drive drive_of_slot(const struct drives *drives, const struct slot_table *table,
                           unsigned slot);

/* Gives each finding the drives of its slots: as fields, in the advice, and in the summary too
 * where the member's name does not tell. */
void findings_name_drives(const struct drives *drives, const struct slot_table *table,
                          struct findings *findings);
