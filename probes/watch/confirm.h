/* Settles the questions that the screens raise, and changes the faults to match. */
#pragma once

#include "probes/watch/belief.h"

void confirm_question(struct watch *watch);

/* Whether a lost column reads like a whole one again. */
enum verdict confirm_test_return(struct watch *watch, unsigned column, struct error_rates rates);

/* A column that has lost a member is slow too. True if that is the matter, or may be. */
bool confirm_is_lost(struct watch *watch, unsigned column);
