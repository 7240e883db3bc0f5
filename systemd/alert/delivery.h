/* Works the spool off. Each hook gets its events in order and one at a time, and no hook waits for
 * another, so a hung mailer does not hold up the pager. */
#pragma once

#include <systemd/sd-event.h>

#include "systemd/alert/results.h"
#include "systemd/alert/spool.h"

#define DEFAULT_RETRY_NS (20 * NS_PER_S)

struct lane;

struct delivery {
    sd_event *loop;
    struct spool *spool;
    struct results results;
    json_t *refusals;    /* {hook: how often in a row it has asked for another try} */
    uint64_t timeout_ns; /* of one run of a hook */
    uint64_t retry_ns;   /* the first pause after a hook has asked for another try */
    struct lane *lanes;  /* the hooks that are running or pausing */
};

/* Starts each hook that has a job and is neither running nor pausing. SIGCHLD must be blocked. */
void delivery_advance(struct delivery *delivery);

/* Ends the pauses, so that a drill tries a mended hook at once. */
void delivery_hurry(struct delivery *delivery);

bool delivery_is_running(const struct delivery *delivery);
void delivery_close(struct delivery *delivery);
