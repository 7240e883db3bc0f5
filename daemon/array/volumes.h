/* Which arrays the volumes of the controllers' reports are, for the roster. */
#pragma once

#include "daemon/array/array.h"

/* Adds to a list from malloc() the reported volumes that discovery has not found: those of unknown
 * make, and those with no block device. False if memory ran out. */
bool volumes_discover(struct site *site, struct topology_array **found, size_t *count);

/* The volume that a sighting is, or that its record was when its device has gone. NULL if none. */
const struct vendor_volume *volumes_find(const struct site *site, const struct record *record,
                                         const struct sighting *sighting);

/* For a record that discovery has not found: its array, if only a report had shown that to be a
 * volume and no report does so now. */
bool volumes_recall(struct site *site, const struct record *record, struct topology_array *found);

/* Whether such a record is of a volume that had no device, and is no longer to be watched so: its
 * device has been found, or reports are turned off. */
bool volumes_supersede(const struct site *site, const struct record *record);
