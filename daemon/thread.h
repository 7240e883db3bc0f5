/* Threads that may hang in the kernel for ever, and the clock by which that is judged. */
#pragma once

#include <pthread.h>

#include "probes/util/basics.h"

/* Neither steps with the wall clock nor runs during a suspend. */
uint64_t monotonic_ns(void);

/* With a small stack, so that a thousand arrays fit a small address space. -ENOMEM or -EAGAIN
 * where there is no room. */
int thread_start(pthread_t *thread, void *(*run)(void *context), void *context);

/* Ends the process without waiting for reads that hang. */
_Noreturn void exit_despite_hung_reads(int status);

/* Joins the thread if it ends by this time on the monotonic clock. */
bool thread_join_by(pthread_t thread, uint64_t deadline_ns);
