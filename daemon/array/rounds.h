/* One array's probing, a step at a time: opens it, runs its rounds and says when the next is due.
 * It belongs to the array's own thread, except where noted. */
#pragma once

#include "daemon/array/backend.h"
#include "daemon/config/config.h"
#include "probes/report/timing.h"

/* What the main thread wants. Plain data. */
struct orders {
    struct topology_array array;
    struct facts facts;
    struct pace pace;
    bool paused;
    bool unlike_accepted; /* a member that differs from its peers bars no baseline */
};

/* What a step leaves for the main thread. */
struct outcome {
    struct timing timing;
    enum watch_state state; /* once timing.started */
    int64_t last_round;     /* Unix time; 0 before the first */
    bool settled;           /* a round has ended, or the device is known to be unreadable */
    int error;              /* why it is unreadable, or 0 */

    /* Each only when there is a new one. */
    struct placement *placement;
    struct baseline *baseline;
};

/* For an outcome that takes the place of one that was never read, which it frees. */
void outcome_supersede(struct outcome *outcome, struct outcome *unread);

void outcome_free(struct outcome *outcome);

enum request {
    REQUEST_PROBE = 1,
    REQUEST_ACCEPT = 2,
};

struct rounds;

/* baseline, which may be NULL, and open are as for watch_restore(). */
int rounds_new(struct backend *backend, struct clock *clock, const struct baseline *baseline,
               const struct findings *open, struct rounds **rounds);

/* Lets go of the device, which can take a while. After that any thread may free it. */
void rounds_close(struct rounds *rounds);
void rounds_free(struct rounds *rounds);

/* Does what is due, and returns the time until the next step. requests is a set of enum request. */
uint64_t rounds_step(struct rounds *rounds, struct orders *orders, unsigned requests);

/* NULL if memory ran out. */
struct outcome *rounds_outcome(struct rounds *rounds);

/* Any thread may look at its count of reads, set its rate, and have it pay for reads. */
struct prober *rounds_prober(struct rounds *rounds);

/* For any thread: since when the device has been keeping us waiting, on the monotonic clock, or 0.
 * late_slots gets the members that are known to be the cause. */
uint64_t rounds_waiting_since_ns(struct rounds *rounds, uint64_t *late_slots);
