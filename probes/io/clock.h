/* Time as a parameter: real for a real device, virtual for the simulator. */
#pragma once

#include "probes/util/basics.h"

struct clock {
    /* Monotonic. It neither steps with the wall clock nor runs during a suspend. */
    uint64_t (*now_ns)(struct clock *clock);
    /* Returns 0 at the deadline, or -ECANCELED, even for a past deadline, if work should stop. */
    int (*sleep_until)(struct clock *clock, uint64_t deadline_ns);
};

static inline uint64_t clock_now_ns(struct clock *clock)
{
    return clock->now_ns(clock);
}

static inline int clock_sleep(struct clock *clock, uint64_t duration_ns)
{
    return clock->sleep_until(clock, clock_now_ns(clock) + duration_ns);
}
