/* The cheap looks for lost and shared members, and for their return. Each stops at the first
 * suspicion, and leaves it as the watch's question. */
#pragma once

#include "probes/watch/belief.h"

/* Goes on with the look at every pair, and sets checked at its end. */
void screen_first_look(struct watch *watch);

/* Blocks one column of each span or, to be thorough, every column. */
void screen_routine(struct watch *watch, bool thorough);
