/* Delivers the outbox, one alert to a connection: a line of JSON out, and "ok\n" back. An alert
 * without that reply is sent again, so the receiver must skip ids that it has already handled. */
#pragma once

#include <systemd/sd-event.h>

#include "daemon/state/state.h"

/* Set the first four, and zero the rest. */
struct courier {
    sd_event *loop;
    struct state *state;
    const char *path;
    int wake_fd; /* an eventfd, signalled after each delivery */

    sd_event_source *connection; /* NULL between deliveries */
    uint64_t event_id;
    char reply[4];
    size_t reply_bytes;
    uint64_t deadline_ns; /* of the reply, or of the pause after a failure */
    unsigned failures;    /* in a row */
};

/* Starts the next delivery if it is due and its event is safely saved. Call it often. */
void courier_run(struct courier *courier, uint64_t safe_event_id, int64_t now);

/* Fails, with a sentence for the admin, if there is no socket that we may write to. */
int courier_check(const struct courier *courier, const char **why);

/* Ends the pause after a failure. */
void courier_hurry(struct courier *courier);

void courier_stop(struct courier *courier);
