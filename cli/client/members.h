/* The table of an array's members, unplaced drives and spares. */
#pragma once

#include <jansson.h>

/* After an empty line; nothing if there are none. */
void members_print(const json_t *array);
