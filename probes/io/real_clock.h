/* CLOCK_MONOTONIC, with sleeps that another thread or a signal handler can cut short. */
#pragma once

#include "probes/io/clock.h"

int real_clock_new(struct clock **clock);
void real_clock_free(struct clock *clock);

/* Every sleep returns -ECANCELED from now until real_clock_resume(). Safe in a signal handler. */
void real_clock_cancel(struct clock *clock);
void real_clock_resume(struct clock *clock);
