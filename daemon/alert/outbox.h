/* The alerts that wait for delivery, and the damping of findings that flap. */
#pragma once

#include "daemon/state/state.h"

/* A finding that closes for the third time in half an hour is flapping. Its all-clear is held back
 * for ten minutes, and is dropped, with the next alarm, if it opens again. An alarm is never held,
 * so while a finding flaps the admin's last word is that it is open. */
#define FLAP_CLOSES 3
#define FLAP_WINDOW_SECONDS 1800
#define FLAP_HOLD_SECONDS 600

/* A drill stays open long enough for a scrape to see it, and for a pager to ring. */
#define DRILL_SECONDS 300

/* An all-clear also waits for the end of a mute, and of any graver finding of its drive. A full
 * outbox drops its oldest alert. */
void outbox_add(struct state *state, const char *array_id, const struct event *event);

/* The oldest alert that is not held back, or NULL. */
const struct event *outbox_next(struct state *state, int64_t now);

void outbox_remove(struct state *state, uint64_t event_id);

/* The alerts that wait, but for those that a mute, a graver finding or a drill holds back. */
size_t outbox_pending(const struct state *state);
