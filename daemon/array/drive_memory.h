/* What a report forgets and an array's record keeps: which drive a missing member or spare was, and
 * how far each drive's error counts have grown. memory is a JSON object, saved as it is. */
#pragma once

#include <jansson.h>

#include "probes/report/inventory.h"

/* Completes the inventory from the memory, and the memory from it. True if that has changed. */
bool drive_memory_apply(json_t *memory, struct inventory *inventory);

/* Takes the present counts as given, and gives up on spares that are gone. */
void drive_memory_accept(json_t *memory);
