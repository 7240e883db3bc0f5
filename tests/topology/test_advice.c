/* The rules for the chunk size, the options that follow, and how an array serves its reads. */
#include "cli/advise/inside.h"
#include "cli/advise/rules.h"
#include "cli/advise/settings.h"
#include "probes/sim/sim.h"
#include "tests/topology/tree.h"

#define SEEDS 20

static const struct geometry raid5 = {
    .level = LEVEL_RAID5, .layout = LAYOUT_LEFT_SYMMETRIC, .disks = 17, .chunk_bytes = 64 * KIB};

static struct chunk_advice advise(const struct geometry *geometry, enum mix mix, double concurrency)
{
    return rules_chunk(1000 * KIB, geometry, &(struct workload){mix, concurrency});
}

static void each_rule_gives_the_papers_coefficient(void **unused)
{
    (void)unused;
    assert_float_equal(advise(&raid5, MIX_UNKNOWN, 0).coefficient, 0.5, 1e-6);
    assert_float_equal(advise(&raid5, MIX_BOTH, 0).coefficient, 0.5, 1e-6);
    assert_float_equal(advise(&raid5, MIX_READS, 0).coefficient, 0.69, 1e-6);
    assert_float_equal(advise(&raid5, MIX_WRITES, 0).coefficient, 0.18, 1e-6);
    assert_float_equal(advise(&raid5, MIX_READS, 5).ideal_bytes, 1000 * KIB + 512, 1);
    assert_float_equal(advise(&raid5, MIX_WRITES, 11).coefficient, 0.56, 1e-6);
}

static void
fewer_disks_want_larger_chunks_for_reads_and_only_parity_favours_small_ones(void **unused)
{
    (void)unused;
    struct geometry small = {.level = LEVEL_RAID0, .disks = 4};
    assert_float_equal(advise(&small, MIX_READS, 0).coefficient, 1.118, 0.001);
    assert_float_equal(advise(&small, MIX_WRITES, 0).coefficient, 1.118, 0.001);
}

static void the_chunk_is_a_power_of_two_that_md_takes(void **unused)
{
    (void)unused;
    assert_int_equal(advise(&raid5, MIX_UNKNOWN, 0).chunk_bytes, 512 * KIB);
    assert_int_equal(advise(&raid5, MIX_WRITES, 0).chunk_bytes, 128 * KIB);
    assert_int_equal(advise(&raid5, MIX_READS, 1).chunk_bytes, 4 * KIB);
    assert_int_equal(advise(&raid5, MIX_READS, 60000).chunk_bytes, 4 * MIB);
}

static void the_counters_give_mix_and_concurrency(void **unused)
{
    (void)unused;
    struct block_counters before, after;
    struct workload workload;
    block_counters_parse("9000 0 9000000 100 0 0 0 0 0 100 100", &before);
    block_counters_parse("9010 0 9000080 200 500 0 64000 7900 3 1100 8100", &after);
    assert_true(workload_between(&before, &after, 0, &workload));
    assert_int_equal(workload.mix, MIX_WRITES);
    assert_float_equal(workload.concurrency, 8, 1e-6);
    after.read_ms = after.write_ms = 0;
    assert_true(workload_between(&before, &after, 0, &workload));
    assert_true(workload.concurrency == 0);
    assert_false(workload_between(&before, &after, GIB, &workload));
    assert_false(workload_between(&before, &before, 0, &workload));
}

static void each_stripe_width_among_the_candidates_gets_its_options(void **unused)
{
    (void)unused;
    struct settings list[MAX_CANDIDATES];
    struct estimate estimate = {
        .count = 4, .candidates = {raid5, raid5, raid5, {.level = LEVEL_RAID1, .disks = 2}}};
    estimate.candidates[1].layout = LAYOUT_LEFT_ASYMMETRIC;
    estimate.candidates[2] =
        (struct geometry){.level = LEVEL_RAID0, .disks = 17, .chunk_bytes = 64 * KIB};
    assert_int_equal(settings_for(&estimate, 0, list), 2);
    assert_string_equal(list[0].options[TOOL_MKFS_EXT4], "-b 4096 -E stride=16,stripe_width=256");
    assert_string_equal(list[0].options[TOOL_PVCREATE], "--dataalignment 1024k");
    assert_string_equal(list[1].options[TOOL_MKFS_XFS], "-d su=64k,sw=17");
    settings_for(&estimate, MIB, list);
    assert_string_equal(list[0].options[TOOL_LVCREATE],
                        "--type raid5 --stripes 16 --stripesize 1024k");
}

static void lvm_is_named_only_for_widths_that_it_builds(void **unused)
{
    (void)unused;
    static const struct geometry narrowest[] = {
        {.level = LEVEL_RAID4, .disks = 3},
        {.level = LEVEL_RAID5, .disks = 3},
        {.level = LEVEL_RAID6, .disks = 5},
        {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2), .disks = 4},
    };
    for (size_t i = 0; i < COUNT_OF(narrowest); i++) {
        struct settings list[MAX_CANDIDATES];
        struct estimate estimate = {.count = 1, .candidates = {narrowest[i]}};
        estimate.candidates[0].chunk_bytes = 64 * KIB;
        assert_int_equal(settings_for(&estimate, 0, list), 1);
        assert_contains(list[0].options[TOOL_LVCREATE], "--stripes");
        estimate.candidates[0].disks -= narrowest[i].level == LEVEL_RAID10 ? 2 : 1;
        assert_int_equal(settings_for(&estimate, 0, list), 1);
        assert_string_equal(list[0].options[TOOL_LVCREATE], "");
        assert_string_equal(list[0].options[TOOL_MDADM], "--chunk=64");
    }
}

static struct inside look_inside(struct sim_config config, unsigned load)
{
    struct sim *sim;
    struct prober prober;
    struct inside inside;
    struct facts facts = {0};
    assert_int_equal(sim_new(&config, &sim), 0);
    sim_set_load(sim, &(struct sim_load){.depth = load});
    struct estimate estimate = {.count = 1, .candidates = {*sim_geometry(sim)}};
    prober_init(&prober, sim_device(sim), 200, config.seed);
    assert_int_equal(inside_measure(&prober, &facts, &estimate, &inside), 0);
    assert_in_range(prober.reads, 1, config.overhead_ns ? 1000 : 450);
    sim_free(sim);
    return inside;
}

static void drives_prefetch_along_themselves_and_controllers_along_the_array(void **unused)
{
    (void)unused;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct sim_config config = {.geometry = raid5, .seed = seed};
        struct inside inside = look_inside(config, 0);
        assert_int_equal(inside.cached, ANSWER_YES);
        assert_int_equal(inside.prefetch_bytes, 256 * KIB);
        assert_false(inside.prefetch_spans_members);
        assert_int_equal(inside.balanced, ANSWER_UNKNOWN);
        config.prefetch_bytes = 512 * KIB;
        inside = look_inside(config, 0);
        assert_int_equal(inside.prefetch_bytes, 512 * KIB);
        assert_true(inside.prefetch_spans_members);
    }
}

static void a_drive_without_a_cache_shows_none(void **unused)
{
    (void)unused;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct inside inside = look_inside(
            (struct sim_config){
                .geometry = raid5, .seed = seed, .drive = sim_drive_model_find("lightning")},
            0);
        assert_int_equal(inside.cached, ANSWER_NO);
        assert_int_equal(inside.prefetched, ANSWER_NO);
    }
}

static void a_distant_array_shows_its_cache_or_the_lack_of_one(void **unused)
{
    (void)unused;
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct sim_config config = {.geometry = raid5, .seed = seed, .overhead_ns = 4 * NS_PER_MS};
        struct inside inside = look_inside(config, 0);
        assert_int_not_equal(inside.cached, ANSWER_NO);
        assert_int_not_equal(inside.prefetched, ANSWER_NO);
        config.drive = sim_drive_model_find("lightning");
        assert_int_not_equal(look_inside(config, 0).cached, ANSWER_YES);
    }
}

static void mirrors_balance_or_do_not(void **unused)
{
    (void)unused;
    static const struct geometry mirrors[] = {
        {.level = LEVEL_RAID1, .disks = 2},
        {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2), .disks = 6, .chunk_bytes = 64 * KIB},
    };
    for (uint64_t seed = 1; seed <= SEEDS; seed++) {
        struct sim_config config = {.geometry = mirrors[seed % 2], .seed = seed};
        assert_int_equal(look_inside(config, 0).balanced, ANSWER_YES);
        config.mirrors = MIRROR_FIRST_LEG;
        assert_int_equal(look_inside(config, 0).balanced, ANSWER_NO);
    }
}

static void flash_and_other_traffic_leave_it_unknown(void **unused)
{
    (void)unused;
    struct sim_config config = {.geometry = raid5, .seed = 1};
    assert_contains(look_inside(config, 8).reason, "in use");
    config.drive = sim_drive_model_find("flash");
    struct inside inside = look_inside(config, 0);
    assert_int_equal(inside.cached, ANSWER_UNKNOWN);
    assert_non_null(inside.reason);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_rule_gives_the_papers_coefficient),
        cmocka_unit_test(
            fewer_disks_want_larger_chunks_for_reads_and_only_parity_favours_small_ones),
        cmocka_unit_test(the_chunk_is_a_power_of_two_that_md_takes),
        cmocka_unit_test(the_counters_give_mix_and_concurrency),
        cmocka_unit_test(each_stripe_width_among_the_candidates_gets_its_options),
        cmocka_unit_test(lvm_is_named_only_for_widths_that_it_builds),
        cmocka_unit_test(drives_prefetch_along_themselves_and_controllers_along_the_array),
        cmocka_unit_test(a_drive_without_a_cache_shows_none),
        cmocka_unit_test(a_distant_array_shows_its_cache_or_the_lack_of_one),
        cmocka_unit_test(mirrors_balance_or_do_not),
        cmocka_unit_test(flash_and_other_traffic_leave_it_unknown),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
