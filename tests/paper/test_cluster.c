#include "tests/paper/rig.h"

#include <errno.h>

#include "probes/paper/cluster.h"

#define VALUES 300

/* Nearly normal, with a deviation of 0.02. */
static double noise(struct rng *rng)
{
    return 0.04 * (rng_unit(rng) + rng_unit(rng) + rng_unit(rng) - 1.5);
}

static void kmeans_finds_the_best_cut(void **state)
{
    (void)state;
    struct clusters clusters;
    assert_int_equal(cluster_kmeans((double[]){9, 1, 11, 2, 3, 10, 12}, 7, 2, &clusters), 0);
    assert_int_equal(clusters.count, 2);
    assert_int_equal(clusters.items[0].size, 3);
    assert_near(clusters.items[0].mean, 2, 1e-6);
    assert_near(clusters.items[1].low, 9, 1e-6);
    assert_near(clusters.items[1].high, 12, 1e-6);
    assert_int_equal(cluster_of(&clusters, 6), 0);
    assert_int_equal(cluster_of(&clusters, 7), 1);
}

static void equal_values_stay_together(void **state)
{
    (void)state;
    const double same[] = {0.1, 0.1, 0.1, 0.1, 0.1, 0.1};
    struct clusters clusters;
    assert_int_equal(cluster_kmeans(same, COUNT_OF(same), 3, &clusters), 0);
    assert_int_equal(clusters.count, 1);
    assert_int_equal(cluster_xmeans(same, COUNT_OF(same), 0, &clusters), 0);
    assert_int_equal(clusters.count, 1);
    assert_int_equal(cluster_kmeans(same, 0, 2, &clusters), -EINVAL);
    assert_int_equal(cluster_kmeans(same, 1, 0, &clusters), -EINVAL);
}

static void xmeans_counts_the_levels(void **state)
{
    (void)state;
    for (unsigned levels = 1; levels <= 6; levels++) {
        for (uint64_t seed = 0; seed < 10; seed++) {
            struct rng rng = {seed};
            struct clusters clusters;
            double values[VALUES];
            for (unsigned i = 0; i < VALUES; i++)
                values[i] = 1 + 0.25 * (i % levels) + noise(&rng);
            assert_int_equal(cluster_xmeans(values, VALUES, 0, &clusters), 0);
            assert_int_equal(clusters.count, levels);
            assert_near(clusters.deviation, 0.02, 0.2);
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(kmeans_finds_the_best_cut),
        cmocka_unit_test(equal_values_stay_together),
        cmocka_unit_test(xmeans_counts_the_levels),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
