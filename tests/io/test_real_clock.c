#include <errno.h>
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <unistd.h>

#include <cmocka.h>

#include "probes/io/real_clock.h"

static void *cancel_soon(void *clock)
{
    usleep(20000);
    real_clock_cancel(clock);
    return NULL;
}

static void a_sleep_lasts_to_its_deadline(void **unused)
{
    (void)unused;
    struct clock *clock;
    assert_int_equal(real_clock_new(&clock), 0);
    uint64_t deadline_ns = clock_now_ns(clock) + 20 * NS_PER_MS;
    assert_int_equal(clock->sleep_until(clock, deadline_ns), 0);
    assert_true(clock_now_ns(clock) >= deadline_ns);
    real_clock_free(clock);
}

static void another_thread_cancels_every_sleep_until_it_is_resumed(void **unused)
{
    (void)unused;
    struct clock *clock;
    pthread_t thread;
    assert_int_equal(real_clock_new(&clock), 0);
    assert_int_equal(pthread_create(&thread, NULL, cancel_soon, clock), 0);
    assert_int_equal(clock->sleep_until(clock, UINT64_MAX), -ECANCELED);
    pthread_join(thread, NULL);
    assert_int_equal(clock->sleep_until(clock, 0), -ECANCELED);
    real_clock_resume(clock);
    assert_int_equal(clock->sleep_until(clock, 0), 0);
    real_clock_free(clock);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sleep_lasts_to_its_deadline),
        cmocka_unit_test(another_thread_cancels_every_sleep_until_it_is_resumed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
