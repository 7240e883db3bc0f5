/* Finds the members that are slow, retry or are unlike their peers, and those that no longer are.
 */
#pragma once

#include "probes/watch/belief.h"

/* Times every member a little, and starts a test of any that has stood out for long enough. */
void speeds_screen(struct watch *watch);

/* The same from the members' I/O counters. Where no read is allowed, they also decide. */
void speeds_hear_counters(struct watch *watch, bool alone);

/* Whether the screen has lately seen a retry on a member that is neither tested nor faulty. */
bool speeds_saw_retries(const struct watch *watch);

void speeds_start_test(struct watch *watch, unsigned slot, enum claim claim, bool at_first_look);

/* Gives each test that is due its next look. */
void speeds_follow_up(struct watch *watch);
