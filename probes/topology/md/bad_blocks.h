/* The lists of sectors that md has given up on, one for each member. */
#pragma once

#include "probes/topology/state.h"

/* False if the member's list cannot be read. */
bool md_count_bad_blocks(const struct roots *roots, const char *array, const char *member,
                         uint32_t *sectors);

/* What the lists and the lost members together put out of reach. Nothing if the lost members alone
 * are too many. It reads only the lists that the table has counted sectors in. */
struct lost_stripe md_find_lost_stripe(const struct roots *roots, const char *array,
                                       const struct geometry *geometry,
                                       const struct slot_table *table);
