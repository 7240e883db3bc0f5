#include "daemon/thread.h"

#include <time.h>

uint64_t monotonic_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

/* It polls, as pthread_timedjoin_np() goes by the wall clock. */
bool thread_join_by(pthread_t thread, uint64_t deadline_ns)
{
    while (pthread_tryjoin_np(thread, NULL) != 0) {
        if (monotonic_ns() >= deadline_ns)
            return false;
        nanosleep(&(struct timespec){.tv_nsec = NS_PER_MS}, NULL);
    }
    return true;
}
