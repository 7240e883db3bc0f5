#include "probes/io/real_clock.h"

#include <errno.h>
#include <limits.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

/* Keeps a sleep within what a 32-bit kernel timespec holds. */
#define LONGEST_WAIT_NS (3600 * NS_PER_S)

/* A futex, since a signal handler may not touch a condition variable. */
struct real_clock {
    struct clock clock;
    atomic_int cancelled;
};

static uint64_t real_now_ns(struct clock *clock)
{
    (void)clock;
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * NS_PER_S + (uint64_t)now.tv_nsec;
}

static int real_sleep_until(struct clock *clock, uint64_t deadline_ns)
{
    struct real_clock *real = (struct real_clock *)clock;
    while (!real->cancelled) {
        uint64_t now_ns = real_now_ns(clock);
        if (now_ns >= deadline_ns)
            return 0;
        uint64_t wait_ns = deadline_ns - now_ns;
        if (wait_ns > LONGEST_WAIT_NS)
            wait_ns = LONGEST_WAIT_NS;
        long timeout[2] = {(long)(wait_ns / NS_PER_S), (long)(wait_ns % NS_PER_S)};
        syscall(SYS_futex, &real->cancelled, FUTEX_WAIT_PRIVATE, 0, timeout, NULL, 0);
    }
    return -ECANCELED;
}

int real_clock_new(struct clock **clock)
{
    struct real_clock *real = calloc(1, sizeof(*real));
    if (!real)
        return -ENOMEM;
    real->clock = (struct clock){.now_ns = real_now_ns, .sleep_until = real_sleep_until};
    *clock = &real->clock;
    return 0;
}

void real_clock_free(struct clock *clock)
{
    free(clock);
}

void real_clock_cancel(struct clock *clock)
{
    struct real_clock *real = (struct real_clock *)clock;
    int saved_errno = errno;
    real->cancelled = 1;
    syscall(SYS_futex, &real->cancelled, FUTEX_WAKE_PRIVATE, INT_MAX, NULL, NULL, 0);
    errno = saved_errno;
}

void real_clock_resume(struct clock *clock)
{
    ((struct real_clock *)clock)->cancelled = 0;
}
