/* Settles the questions that the screens raise, and changes the faults to match. */
#pragma once

#include "probes/watch/belief.h"

void confirm_question(struct watch *watch);

/* A column that has lost a member is slow too. True if that is the matter, or may be. */
bool confirm_is_lost(struct watch *watch, unsigned column);
