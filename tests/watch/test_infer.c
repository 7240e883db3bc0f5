/* The pure functions, on data with a known answer. */
#include "probes/infer/diagnosis.h"
#include "probes/infer/pairs.h"
#include "probes/infer/speed.h"
#include "probes/util/stats.h"
#include "tests/watch/expect.h"

static void test_summary_resists_outliers(void **state)
{
    (void)state;
    double values[] = {11, 9, 10, 5000, 10, 10};
    struct summary summary = stats_summary(values, COUNT_OF(values));
    assert_float_equal(summary.median, 10, 1e-5F);
    assert_float_equal(summary.mean, (70.0F / 6), 1e-5F);
    assert_float_equal(summary.low, 9.5, 1e-5F);
}

static void test_median_of_others(void **state)
{
    (void)state;
    const double sorted[] = {1, 2, 4, 8, 16};
    assert_float_equal(stats_median_of_others(sorted, 2, 1), 2, 0);
    assert_float_equal(stats_median_of_others(sorted, 2, 2), 1, 0);
    assert_float_equal(stats_median_of_others(sorted, 5, 1), 6, 0);
    assert_float_equal(stats_median_of_others(sorted, 5, 4), 5, 0);
    assert_float_equal(stats_median_of_others(sorted, 5, 16), 3, 0);
}

static unsigned convictions(double scale, double delay, unsigned tests)
{
    static struct pairs pairs;
    struct rng rng = {1};
    unsigned count = 0;
    for (unsigned i = 0; i < tests; i++) {
        pairs_init(&pairs);
        pairs_question(&pairs, 0, 1, true);
        while (!pairs_settled(&pairs))
            pairs_weigh(&pairs, 0, 1, 0.1 + delay + scale * rng_unit(&rng),
                        0.1 + scale * rng_unit(&rng));
        count += pairs.colliding[0] != SLOT_BIT(0);
    }
    return count;
}

static void test_noise_alone_convicts_no_pair(void **state)
{
    (void)state;
    for (unsigned scale = 1; scale <= 6; scale++)
        assert_int_equal(convictions(scale, 0, 5000), 0);
    assert_in_range(convictions(1.2, 1.5, 100), 98, 100);
}

/* Rows of the matrix, in which 'x' collides. */
static struct diagnosis diagnose_matrix(struct geometry geometry, const char *const *rows)
{
    uint64_t slots[MAX_SLOTS], colliding[MAX_SLOTS] = {0};
    for (unsigned a = 0; a < geometry.disks; a++) {
        slots[a] = SLOT_BIT(a);
        for (unsigned b = 0; b < geometry.disks; b++)
            colliding[a] |= rows[a][b] == 'x' ? SLOT_BIT(b) : 0;
    }
    struct collision_graph graph = {
        .slots = slots, .colliding = colliding, .measured = SLOT_BIT(geometry.disks) - 1};
    return diagnose(&graph, &(struct estimate){.count = 1, .candidates = {geometry}});
}

static void test_diagnosis(void **state)
{
    (void)state;
    const struct geometry raid5 = RAID5_OF(4), far = RAID(RAID10, LAYOUT_FAR(2), 4, 64);
    const char *const cross[] = {"xx..", "xxxx", ".xx.", ".x.x"};
    const char *const three[] = {"xxx.", "xxx.", "xxx.", "...x"};
    const char *const neighbours[] = {"x...", ".x..", "..xx", "..xx"};

    assert_int_equal(diagnose_matrix(raid5, cross).rebuilt, SLOT_BIT(1));
    assert_true(diagnose_matrix(far, cross).unexplained);
    assert_int_equal(diagnose_matrix(raid5, three).rebuilt, 0);
    assert_int_equal(diagnose_matrix(raid5, three).shared[0], 7);
    assert_int_equal(diagnose_matrix(raid5, neighbours).shared[0], 12);
    assert_int_equal(diagnose_matrix(far, neighbours).redirected, SLOT_BIT(2));
}

static enum verdict judge_a_fifth_slower(bool blinded)
{
    const struct look look = {.excess = 0.2, .low_excess = 0.2, .variance = 0.001};
    struct speed_test test = {.sign = 1, .margin = 0.11, .noisy_margin = 0.22};
    enum verdict verdict = VERDICT_PENDING;
    for (unsigned i = 0; verdict == VERDICT_PENDING; i++)
        verdict = blinded && i == 3 ? speed_skip(&test) : speed_weigh(&test, &look, true);
    return verdict;
}

static void test_a_blind_look_widens_the_margin(void **state)
{
    (void)state;
    assert_int_equal(judge_a_fifth_slower(false), VERDICT_YES);
    assert_int_equal(judge_a_fifth_slower(true), VERDICT_NO);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_summary_resists_outliers),
        cmocka_unit_test(test_median_of_others),
        cmocka_unit_test(test_noise_alone_convicts_no_pair),
        cmocka_unit_test(test_diagnosis),
        cmocka_unit_test(test_a_blind_look_widens_the_margin),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
