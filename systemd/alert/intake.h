/* The runner's end of the alert socket: one event as a line of JSON, and one line in reply. */
#pragma once

#include "systemd/alert/delivery.h"

/* Accepts one connection and queues its event for the hooks in the folders, a list that ends in
 * NULL. Answers "ok" once the event is queued, now or earlier, else "error: CAUSE". */
void intake_serve(int listener, struct delivery *delivery, const char *const *hook_directories);
