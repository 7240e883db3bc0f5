/* Whether an array that is not running is missed: it is, unless the admin was seen to stop it
 * while it had no critical finding. */
#pragma once

#include "daemon/array/array.h"

/* Call one of these two for a record once in each refresh. This one is for a record that has a
 * sighting, whose overdue it sets. */
void attendance_note(struct site *site, struct record *record, struct sighting *sighting);

/* For one that has none. True if it is to be listed all the same, and attendance_note() follows. */
bool attendance_misses(struct site *site, struct record *record);

/* It is no longer discovery's to watch, so its absence means nothing. */
void attendance_excuse(struct site *site, struct record *record);

/* The known array that has most of an anonymous one's members, or NULL. */
struct record *attendance_recognise(struct site *site, const struct topology_array *found);
