/* What RHEL 8 and 9 lack in glibc, libsystemd and libmicrohttpd. config.h includes this only where
 * configure has found something missing, so the rest of the code uses the newer names. */
#pragma once

#include <microhttpd.h>
#include <pthread.h>
#include <systemd/sd-event.h>
#include <unistd.h>

#ifndef HAVE_CLOSEFROM /* glibc 2.34 */
static inline void compat_closefrom(int first)
{
    for (long fd = first, limit = sysconf(_SC_OPEN_MAX); fd < limit; fd++)
        close((int)fd);
}
#define closefrom compat_closefrom
#endif

#ifndef HAVE_PTHREAD_COND_CLOCKWAIT /* glibc 2.30 */
/* It waits by the wall clock, so a step of that clock shortens or lengthens this one wait. */
static inline int compat_cond_clockwait(pthread_cond_t *condition, pthread_mutex_t *lock,
                                        clockid_t clock, const struct timespec *due)
{
    const long long second = 1000000000;
    struct timespec now, wall;
    clock_gettime(clock, &now);
    clock_gettime(CLOCK_REALTIME, &wall);
    long long ns = (due->tv_sec - now.tv_sec + wall.tv_sec) * second + due->tv_nsec - now.tv_nsec +
                   wall.tv_nsec;
    wall = (struct timespec){(time_t)(ns / second), (long)(ns % second)};
    return pthread_cond_timedwait(condition, lock, &wall);
}
#define pthread_cond_clockwait compat_cond_clockwait
#endif

#ifndef HAVE_SD_EVENT_ADD_TIME_RELATIVE /* systemd 247, and 243 for the last of these */
static inline int compat_add_time_relative(sd_event *loop, sd_event_source **source,
                                           clockid_t clock, uint64_t wait_us, uint64_t accuracy_us,
                                           sd_event_time_handler_t handler, void *context)
{
    uint64_t now_us;
    int error = sd_event_now(loop, clock, &now_us);
    return error < 0 ? error
                     : sd_event_add_time(loop, source, clock, now_us + wait_us, accuracy_us,
                                         handler, context);
}

static inline int compat_set_time_relative(sd_event_source *source, uint64_t wait_us)
{
    clockid_t clock;
    uint64_t now_us;
    int error = sd_event_source_get_time_clock(source, &clock);
    if (error >= 0)
        error = sd_event_now(sd_event_source_get_event(source), clock, &now_us);
    return error < 0 ? error : sd_event_source_set_time(source, now_us + wait_us);
}

static inline sd_event_source *compat_disable_unref(sd_event_source *source)
{
    if (source)
        sd_event_source_set_enabled(source, SD_EVENT_OFF);
    return sd_event_source_unref(source);
}
#define sd_event_add_time_relative compat_add_time_relative
#define sd_event_source_set_time_relative compat_set_time_relative
#define sd_event_source_disable_unref compat_disable_unref
#endif

#if MHD_VERSION < 0x00097002
/* Callbacks returned int then. An enum with a negative value is compatible with int. */
enum MHD_Result {
    COMPAT_MHD_RESULT_IS_INT = -1
};
#endif
#ifndef MHD_HTTP_CONTENT_TOO_LARGE
#define MHD_HTTP_CONTENT_TOO_LARGE 413
#endif
#ifndef MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS
#define MHD_HTTP_HEADER_X_CONTENT_TYPE_OPTIONS "X-Content-Type-Options"
#endif
