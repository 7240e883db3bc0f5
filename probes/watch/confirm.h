/* Settles the questions that the screens raise, and changes the faults to match. */
#pragma once

#include "probes/watch/belief.h"

void confirm_question(struct watch *watch);

/* Whether a few reads of a lost column are like those of a whole one. */
bool confirm_may_have_returned(struct watch *watch, unsigned column);

/* A column that has lost a member is slow too. True if that is the matter, or may be. */
bool confirm_is_lost(struct watch *watch, unsigned column);
