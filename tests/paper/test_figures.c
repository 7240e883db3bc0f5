/* The simulated results of the Shear paper, figure by figure, on its drives. The batches are
 * smaller than its 500 reads and the sweeps shorter, which only makes the task harder. */
#include "tests/paper/rig.h"

#include <stdlib.h>

#include <string.h>

#include "probes/layout/map.h"
#include "probes/paper/shear.h"
#include "probes/report/timing.h"
#include "probes/sim/drive.h"

static struct rig rig;
static struct shear_result result;
static struct sim_drive_model drive;
static uint64_t seed;

static const unsigned raid5_layouts[] = {LAYOUT_LEFT_SYMMETRIC, LAYOUT_LEFT_ASYMMETRIC,
                                         LAYOUT_RIGHT_SYMMETRIC, LAYOUT_RIGHT_ASYMMETRIC};

static int close_rig(void **state)
{
    (void)state;
    shear_result_free(&result);
    sim_free(rig.sim);
    rig.sim = NULL;
    return 0;
}

/* The paper's times halve on two disks, so its simulated drives did not reorder. */
static void build_from(struct sim_config config)
{
    close_rig(NULL);
    drive = *sim_drive_model_find("9lzx");
    drive.queue_window = 1;
    config.drive = config.drive ? config.drive : &drive;
    config.mirrors = MIRROR_SHORTEST_QUEUE;
    config.seed = seed;
    rig_open(&rig, config);
}

static void build(struct geometry geometry)
{
    build_from((struct sim_config){.geometry = geometry});
}

static void run_up_to(unsigned max_pattern_kib)
{
    const struct shear_options options = {4 * KIB, max_pattern_kib * KIB, 96, 2};
    assert_int_equal(shear_run(&rig.prober, &options, &result), 0);
}

static void run(void)
{
    run_up_to(256);
    assert_string_equal(result.reason, "");
}

static void identify(struct geometry geometry, unsigned pattern_kib)
{
    build(geometry);
    run();
    assert_int_equal(result.pattern_bytes, pattern_kib * KIB);
    assert_int_equal(result.chunk_bytes, geometry.chunk_bytes);
    assert_int_equal(result.fit, SHEAR_FIT_EXACT);
    assert_true(lists_truth(&result.estimate, geometry));
}

static double stride_seconds(unsigned kib)
{
    return result.stride_seconds[kib / 4 - 1];
}

static bool collides(unsigned a, unsigned b)
{
    return result.collides[a * result.chunks + b];
}

static void assert_collisions_follow(struct geometry geometry)
{
    for (unsigned a = 0; a < result.chunks; a++)
        for (unsigned b = 0; b < result.chunks; b++)
            assert_int_equal(collides(a, b),
                             map_chunk_readers(&geometry, a) == map_chunk_readers(&geometry, b));
}

/* One character for each block of the pattern: '|' where a boundary is before it. */
static void assert_boundaries(const char *expected)
{
    char seen[128] = "";
    assert_in_range(result.blocks, 1, sizeof(seen) - 1);
    for (size_t block = 0; block < result.blocks; block++)
        seen[block] = result.is_boundary[block] ? '|' : '.';
    assert_string_equal(seen, expected);
}

static double dip_over_plateau(void)
{
    double sums[2] = {0};
    for (size_t block = 0; block < result.blocks; block++)
        sums[block % 2] += result.boundary_seconds[block];
    return sums[0] / sums[1];
}

/* What scan --exhaustive goes on to do with the estimate. */
static void assert_finding(enum finding_kind kind, uint64_t slots)
{
    static const struct facts facts;
    static struct report report;
    struct watch *watch;
    assert_int_equal(watch_new(&rig.prober, &watch), 0);
    assert_int_equal(watch_once(watch, &facts, &result.estimate), 0);
    report_from_watch(watch, &report);
    watch_free(watch);
    assert_int_equal(report.findings.count, 1);
    assert_int_equal(report.findings.items[0].kind, kind);
    assert_int_equal(finding_slot_set(&report.findings.items[0]), slots);
}

static void figure_3_pattern_size(void **state)
{
    (void)state;
    identify(array_of(LEVEL_RAID0, 0, 8, 16), 128);
    identify(array_of(LEVEL_RAID0, 0, 6, 16), 96);
    identify(array_of(LEVEL_RAID0, 0, 4, 16), 64);
    assert_near(stride_seconds(32), stride_seconds(64) * 0.55, 0.2);
    assert_near(stride_seconds(16), stride_seconds(64) * 0.33, 0.3);
}

static void figures_4_and_5_boundaries(void **state)
{
    (void)state;
    identify(array_of(LEVEL_RAID0, 0, 4, 16), 64);
    assert_boundaries("|...|...|...|...");
    identify(array_of(LEVEL_RAID0, 0, 8, 8), 64);
    assert_boundaries("|.|.|.|.|.|.|.|.");
    identify(array_of(LEVEL_RAID0, 0, 16, 4), 64);
    assert_boundaries("||||||||||||||||");
    identify(array_of(LEVEL_ZIGZAG, 0, 6, 8), 96);
    assert_boundaries("..|.|.|.|.|...|.|.|.|.|.");
}

static void figures_6_and_7_striped_layouts(void **state)
{
    (void)state;
    identify(array_of(LEVEL_RAID0, 0, 6, 8), 48);
    assert_collisions_follow(array_of(LEVEL_RAID0, 0, 6, 8));
    assert_near(dip_over_plateau(), 0.5, 0.1);

    identify(array_of(LEVEL_ZIGZAG, 0, 6, 8), 96);
    assert_int_equal(result.data_disks, 6);
    for (unsigned a = 0; a < 12; a++)
        for (unsigned b = 0; b < 12; b++)
            assert_int_equal(collides(a, b), a == b || a + b == 11);
}

static void figures_8_and_9_raid5(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(raid5_layouts); i++) {
        struct geometry geometry = array_of(LEVEL_RAID5, raid5_layouts[i], 6, 8);
        identify(geometry, geometry.layout == LAYOUT_LEFT_SYMMETRIC ? 48 : 240);
        assert_collisions_follow(geometry);
        assert_int_equal(result.data_disks, 6);
        assert_int_equal(result.estimate.candidates[0].layout, geometry.layout);
        for (unsigned b = 0; geometry.layout == LAYOUT_LEFT_ASYMMETRIC && b < 30; b++)
            assert_int_equal(collides(0, b), b % 5 == 0 && b < 25);
    }
}

static void figures_10_and_11_read_like_raid0(void **state)
{
    (void)state;
    identify(array_of(LEVEL_RAID4, 0, 6, 8), 40);
    assert_collisions_follow(array_of(LEVEL_RAID0, 0, 5, 8));
    identify(array_of(LEVEL_PQ, 0, 6, 8), 48);
    assert_collisions_follow(array_of(LEVEL_RAID0, 0, 6, 8));
}

static void figure_12_mirrors(void **state)
{
    (void)state;
    identify(array_of(LEVEL_RAID0, 0, 6, 8), 48);
    double one_disk = stride_seconds(48);
    identify(array_of(LEVEL_RAID10, LAYOUT_NEAR(2), 6, 8), 24);
    assert_near(stride_seconds(24), one_disk / 2, 0.1);
    assert_collisions_follow(array_of(LEVEL_RAID0, 0, 3, 8));
}

static void figure_13_chained_declustering(void **state)
{
    (void)state;
    identify(array_of(LEVEL_CHAINED, 0, 6, 8), 48);
    assert_false(lists_truth(&result.estimate, array_of(LEVEL_RAID0, 0, 6, 8)));
    assert_near(dip_over_plateau(), 2.0 / 3, 0.1);
    assert_near(shear_pair_share(&result, 0, 5), 2.0 / 3, 0.15);
    assert_near(shear_pair_share(&result, 0, 3), 0.5, 0.15);
}

static void figure_18_two_members_on_one_disk(void **state)
{
    (void)state;
    for (size_t i = 0; i < COUNT_OF(raid5_layouts); i++) {
        struct geometry geometry = array_of(LEVEL_RAID5, raid5_layouts[i], 4, 8);
        identify(geometry, geometry.layout == LAYOUT_LEFT_SYMMETRIC ? 32 : 96);
        build(geometry);
        sim_share_drive(rig.sim, 1, 0);
        run();
        assert_int_not_equal(result.fit, SHEAR_FIT_EXACT);
        assert_int_equal(result.data_disks, 3);
        assert_finding(FINDING_SHARED_DISK, SLOT_BIT(0) | SLOT_BIT(1));
    }
}

static void figure_19_one_different_disk(void **state)
{
    (void)state;
    static const struct {
        double rotation, seek;
    } cases[] = {{0.5, 1}, {2, 1}, {1, 0.5}, {1, 2}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct sim_drive_model odd = *sim_drive_model_find("9lzx");
        struct geometry geometry = array_of(LEVEL_RAID0, 0, 6, 8);
        odd.queue_window = 1;
        odd.rotation_ns = (uint32_t)(odd.rotation_ns * cases[i].rotation);
        odd.seek_knee_ns = (uint32_t)(odd.seek_knee_ns * cases[i].seek);
        odd.seek_full_ns = (uint32_t)(odd.seek_full_ns * cases[i].seek);
        build_from((struct sim_config){.geometry = geometry, .slot_drive[2] = &odd});
        run();
        assert_int_equal(result.fit, SHEAR_FIT_EXACT);
        assert_true(lists_truth(&result.estimate, geometry));

        double plateau = result.boundary_seconds[5] / result.boundary_seconds[1];
        double diagonal = result.pair_seconds[2 * 6 + 2] / result.pair_seconds[0];
        if (cases[i].rotation * cases[i].seek > 1)
            assert_true(plateau > 1.1 && diagonal > 1.1);
        else
            assert_true(plateau < 0.93 && diagonal < 0.93);
        close_rig(NULL);
    }
}

static void figure_20_a_failed_disk(void **state)
{
    (void)state;
    struct geometry geometry = array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 10, 8);
    identify(geometry, 80);
    assert_boundaries("|.|.|.|.|.|.|.|.|.|.");
    double healthy = result.pair_seconds[4 * 10 + 4];

    build(geometry);
    sim_set_dead(rig.sim, 4, true);
    run();
    assert_boundaries("|.|.|.|.....|.|.|.|.");
    /* The paper's figure is from real md, where rebuilding also raised the plateau. Here it is
     * free. */
    assert_near(result.pair_seconds[4 * 10 + 4], healthy, 0.1);
    assert_int_equal(result.fit, SHEAR_FIT_FAULTY);
    assert_finding(FINDING_DEGRADED, SLOT_BIT(4));
    assert_true(lists_truth(&result.estimate, geometry));
}

static void an_unknown_layout_is_suspected(void **state)
{
    (void)state;
    const struct suspected_layout layout = {9, {0, 1, 2, 1, 0, 3, 2, 3, 1}};
    build_from(
        (struct sim_config){.geometry = array_of(LEVEL_UNKNOWN, 0, 4, 8), .custom = &layout});
    run();
    assert_int_equal(result.fit, SHEAR_FIT_NONE);
    assert_true(lists_truth(&result.estimate, array_of(LEVEL_UNKNOWN, 0, 4, 8)));
    assert_memory_equal(&result.estimate.suspected, &layout, sizeof(layout));
}

static void a_late_start_is_found_on_drives_that_reorder(void **state)
{
    (void)state;
    struct geometry geometry = array_of(LEVEL_RAID5, LAYOUT_RIGHT_SYMMETRIC, 4, 12);
    geometry.offset_bytes = 28 * KIB;
    build_from((struct sim_config){.geometry = geometry, .drive = sim_drive_model_find("7200")});
    run();
    assert_true(lists_truth(&result.estimate, geometry));
    assert_int_equal(result.estimate.candidates[0].offset_bytes % (12 * KIB), 4 * KIB);
}

/* The offsets of the 5,440 KiB stride share an angle on this drive, which makes it the slowest. */
static void a_resonant_stride_is_not_the_pattern(void **state)
{
    (void)state;
    build_from((struct sim_config){.geometry = array_of(LEVEL_RAID10, LAYOUT_NEAR(2), 4, 32),
                                   .drive = sim_drive_model_find("9lzx")});
    const struct shear_options options = {32 * KIB, 6 * MIB, 500, 2};
    assert_int_equal(shear_run(&rig.prober, &options, &result), 0);
    assert_true(result.stride_seconds[5440 / 32 - 1] > 1.08 * result.stride_seconds[1]);
    assert_int_equal(result.pattern_bytes, 64 * KIB);
}

static void one_disk_is_an_answer(void **state)
{
    (void)state;
    build(array_of(LEVEL_SINGLE, 0, 1, 0));
    run();
    assert_true(lists_truth(&result.estimate, array_of(LEVEL_SINGLE, 0, 1, 0)));
}

static void it_does_not_guess(void **state)
{
    (void)state;
    struct geometry geometry = array_of(LEVEL_RAID0, 0, 6, 32);
    build(geometry);
    run_up_to(128);
    assert_true(!result.estimate.count && result.reason[0]);

    build(array_of(LEVEL_RAID0, 0, 4, 512));
    run_up_to(128);
    assert_true(!result.estimate.count && result.reason[0]);

    build_from((struct sim_config){.geometry = geometry, .drive = sim_drive_model_find("flash")});
    run_up_to(256);
    assert_non_null(strstr(result.reason, "without a seek"));

    build_from((struct sim_config){.geometry = geometry, .size_bytes = 16 * MIB});
    run_up_to(256);
    assert_non_null(strstr(result.reason, "too small"));

    build(geometry);
    sim_set_load(rig.sim, &(struct sim_load){.depth = 8});
    run_up_to(256);
    assert_non_null(strstr(result.reason, "in use"));
}

/* An argument picks another seed. */
int main(int argc, char **argv)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(figure_3_pattern_size),
        cmocka_unit_test(figures_4_and_5_boundaries),
        cmocka_unit_test(figures_6_and_7_striped_layouts),
        cmocka_unit_test(figures_8_and_9_raid5),
        cmocka_unit_test(figures_10_and_11_read_like_raid0),
        cmocka_unit_test(figure_12_mirrors),
        cmocka_unit_test(figure_13_chained_declustering),
        cmocka_unit_test(figure_18_two_members_on_one_disk),
        cmocka_unit_test(figure_19_one_different_disk),
        cmocka_unit_test(figure_20_a_failed_disk),
        cmocka_unit_test(an_unknown_layout_is_suspected),
        cmocka_unit_test(a_late_start_is_found_on_drives_that_reorder),
        cmocka_unit_test(a_resonant_stride_is_not_the_pattern),
        cmocka_unit_test(one_disk_is_an_answer),
        cmocka_unit_test(it_does_not_guess),
    };
    seed = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
    return cmocka_run_group_tests(tests, NULL, close_rig);
}
