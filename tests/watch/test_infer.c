/* The pure verdicts, on made-up measurements with a known answer. */
#include <math.h>

#include "probes/infer/bursts.h"
#include "probes/infer/queueing.h"
#include "probes/infer/speed.h"
#include "tests/watch/expect.h"

static const struct calibration disk = {.medium = MEDIUM_DISK,
                                        .unqueued_seconds = 0.012,
                                        .typical_seconds = 0.012,
                                        .queued_seconds = 0.003,
                                        .late_seconds = 0.021};

static unsigned convictions(double mean_lead, struct error_rates rates, unsigned tests)
{
    struct rng rng = {1};
    unsigned count = 0;
    while (tests--) {
        struct evidence evidence = {0};
        while (!evidence_verdict(&evidence, rates))
            evidence_compare(&evidence, mean_lead + 2 * rng_unit(&rng) - 1);
        count += evidence_verdict(&evidence, rates) == VERDICT_YES;
    }
    return count;
}

static void the_test_keeps_its_error_rate(void **state)
{
    (void)state;
    assert_in_range(convictions(0, (struct error_rates){0.01, 1e-9, 200}, 5000), 1, 50);
    assert_int_equal(convictions(0, RATES_FINDING, 5000), 0);
    assert_in_range(convictions(0.7, RATES_FINDING, 1000), 990, 1000);
}

static unsigned convictions_by_two(double shift, struct error_rates rates, unsigned tests)
{
    struct rng rng = {1};
    unsigned count = 0;
    while (tests--) {
        struct evidence evidence = {0};
        while (!evidence_verdict(&evidence, rates)) {
            double sample = shift + rng_unit(&rng), first = rng_unit(&rng), second = rng_unit(&rng);
            evidence_compare_two(&evidence, 20 * (sample - first), 20 * (sample - second), 1);
        }
        count += evidence_verdict(&evidence, rates) == VERDICT_YES;
    }
    return count;
}

static void two_controls_keep_the_error_rate_with_fewer_samples(void **state)
{
    (void)state;
    assert_in_range(convictions_by_two(0, (struct error_rates){0.01, 1e-9, 200}, 5000), 1, 50);
    assert_int_equal(convictions_by_two(0, RATES_FINDING, 5000), 0);
    assert_int_equal(convictions_by_two(2, (struct error_rates){1e-7, 0.05, 17}, 100), 100);
}

static struct legs_times ends(const char *places, const double *milliseconds)
{
    struct legs_times times = {.places = 2, .distance = 1};
    for (; places[times.count]; times.count++)
        times.ends[times.count] =
            (struct legs_end){milliseconds[times.count] / 1000, places[times.count] == 'b'};
    return times;
}

static enum legs_seen legs_of(const char *places, const double *milliseconds)
{
    struct legs_times times = ends(places, milliseconds);
    return queueing_legs(&disk, &times);
}

static void a_head_with_a_short_way_to_go_is_no_mirror(void **state)
{
    (void)state;
    struct calibration sliver = disk;
    struct legs_times one = ends("aabbaabb", (double[]){6, 9, 12, 15, 19, 23, 27, 35});
    struct legs_times two = ends("abababab", (double[]){8, 9, 11, 12, 14, 15, 17, 18});
    assert_true(queueing_needed_no_seek(&sliver, 2, 0.004));
    sliver.short_seek_seconds = queueing_short_seek(&sliver, &one);
    assert_false(queueing_needed_no_seek(&sliver, 2, 0.004));
    assert_int_equal(queueing_legs(&sliver, &one), LEGS_FEWER);
    assert_int_equal(queueing_legs(&sliver, &two), LEGS_ALL);
    assert_true(queueing_short_seek(&sliver, &two) == 0);
}

static void only_an_early_end_proves_a_second_leg(void **state)
{
    (void)state;
    assert_int_equal(legs_of("abababab", (double[]){8, 9, 11, 12, 14, 15, 17, 18}), LEGS_ALL);
    assert_int_equal(legs_of("aaaabbbb", (double[]){8, 11, 14, 17, 34, 37, 40, 43}), LEGS_FEWER);
    /* One drive, whose reports are held back until it has nothing more to do. */
    assert_int_not_equal(legs_of("aabbabab", (double[]){43, 43, 43, 43, 43, 43, 43, 43}), LEGS_ALL);
    /* A slow leg. */
    assert_int_equal(legs_of("aababbab", (double[]){8, 11, 13, 16, 19, 25, 27, 45}), LEGS_ALL);
    assert_int_equal(legs_of("aaaabbbb", (double[]){8, 11, 14, 17, 300, 303, 306, 309}),
                     LEGS_UNCLEAR);
}

static enum legs_seen heads_of(const char *places, const double *milliseconds)
{
    struct legs_times times = ends(places, milliseconds);
    return bursts_heads(&disk, &times);
}

static void only_ends_closer_than_any_seek_prove_two_heads(void **state)
{
    (void)state;
    assert_int_equal(heads_of("abababab", (double[]){8, 9, 11, 12, 14, 15, 17, 18}), LEGS_ALL);
    assert_int_equal(heads_of("aaaabbbb", (double[]){8, 11, 14, 17, 34, 37, 40, 43}), LEGS_FEWER);
    /* One head on a sliver of the platters, and one whose host hands two ends over at once. */
    assert_int_equal(heads_of("aabbabab", (double[]){6, 9, 12, 15, 18, 21, 24, 27}), LEGS_FEWER);
    assert_int_equal(heads_of("aaaabbbb", (double[]){8, 11, 14, 25, 25, 28, 31, 34}), LEGS_FEWER);
    /* A slow leg, and one that was held up. */
    assert_int_equal(heads_of("aaaabbbb", (double[]){8, 11, 14, 17, 40, 55, 70, 85}), LEGS_UNCLEAR);
    assert_int_equal(heads_of("aaaabbbb", (double[]){8, 11, 14, 17, 300, 303, 306, 309}),
                     LEGS_UNCLEAR);
}

static double leg_ratio(double slowdown)
{
    struct rng rng = {2};
    double sum = 0;
    for (unsigned batch = 0; batch < 2000; batch++) {
        struct service service = {.legs = 2, .leg = {{.count = 8}, {.count = 8}}};
        for (unsigned i = 0; i < 16; i++)
            service.leg[i % 2].seconds[i / 2] =
                (0.001 + 0.008 * rng_unit(&rng)) * (i % 2 == batch % 2 ? slowdown : 1);
        sum += speed_unevenness(SERVICE_TURNS, &service);
    }
    return exp(sqrt(fmax(sum / 2000, 0)));
}

static void unevenness_invents_no_difference_and_hides_none(void **state)
{
    (void)state;
    assert_in_range((unsigned)(100 * leg_ratio(1)), 100, 108);
    assert_in_range((unsigned)(100 * leg_ratio(2)), 190, 210);
}

static struct workload work(uint64_t requests, uint64_t kib_each, double busy_seconds)
{
    return (struct workload){.known = true,
                             .seconds = 60,
                             .others = {.completed = requests,
                                        .bytes = requests * kib_each * KIB,
                                        .busy_ns = seconds_to_ns(busy_seconds)}};
}

static void counters_compare_only_like_work(void **state)
{
    (void)state;
    struct workload peer = work(1000, 8, 10), slow = work(1000, 8, 30), busier = work(3000, 8, 30);
    struct workload backup = work(1000, 1024, 30), sequential = work(1000, 8, 0.1);
    assert_int_equal(lround(speed_by_counters(&disk, &slow, &peer)), 3);
    assert_int_equal(lround(speed_by_counters(&disk, &busier, &peer)), 1);
    assert_true(speed_by_counters(&disk, &backup, &peer) == 0);
    assert_true(speed_by_counters(&disk, &peer, &sequential) == 0);
}

static void shared_sets_join_and_part(void **state)
{
    (void)state;
    struct faults faults = {0};
    faults_add_shared(&faults, 0x03);
    faults_add_shared(&faults, 0x30);
    assert_false(faults_share(&faults, 0x12));
    faults_add_shared(&faults, 0x12);
    assert_true(faults.shared_count == 1 && faults.shared[0] == 0x33);
    faults_drop_shared(&faults, 0x31);
    assert_int_equal(faults.shared_count, 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_test_keeps_its_error_rate),
        cmocka_unit_test(two_controls_keep_the_error_rate_with_fewer_samples),
        cmocka_unit_test(a_head_with_a_short_way_to_go_is_no_mirror),
        cmocka_unit_test(only_an_early_end_proves_a_second_leg),
        cmocka_unit_test(only_ends_closer_than_any_seek_prove_two_heads),
        cmocka_unit_test(unevenness_invents_no_difference_and_hides_none),
        cmocka_unit_test(counters_compare_only_like_work),
        cmocka_unit_test(shared_sets_join_and_part),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
