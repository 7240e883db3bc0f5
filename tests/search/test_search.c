#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "probes/layout/map.h"
#include "probes/report/timing.h"
#include "probes/search/search.h"
#include "probes/search/unlisted.h"
#include "probes/sim/drive.h"
#include "tests/search/specimen.h"

#define SEEDS 1
#define SMALL_MIRRORS 16
#define LS LAYOUT_LEFT_SYMMETRIC
#define LA LAYOUT_LEFT_ASYMMETRIC
#define RS LAYOUT_RIGHT_SYMMETRIC
#define N2 LAYOUT_NEAR(2)

static struct search_result result;
static uint64_t reads;

static struct specimen array(enum level level, unsigned layout, unsigned disks, uint64_t chunk_kib)
{
    return (struct specimen){
        .config.geometry = {
            .level = level, .layout = layout, .disks = disks, .chunk_bytes = chunk_kib * KIB}};
}

static int search(struct prober *prober, const struct geometry *hint)
{
    struct search_hints hints = {.expected = hint ? *hint : (struct geometry){0}};
    return search_geometry(&(struct sampler){.prober = prober}, &hints, &result);
}

static void search_with_hint(const struct specimen *specimen, const struct geometry *hint)
{
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    assert_int_equal(specimen_build(specimen, &sim), 0);
    prober_init(&prober, sim_device(sim), 20, specimen->config.seed + 1000);
    assert_int_equal(search(&prober, hint), 0);
    reads = prober.reads;
}

static void expect_found(struct specimen specimen)
{
    for (specimen.config.seed = 1; specimen.config.seed <= SEEDS; specimen.config.seed++) {
        char text[SPECIMEN_TEXT_SIZE], found[GEOMETRY_TEXT_SIZE];
        search_with_hint(&specimen, NULL);
        /* Striped mirrors of more than two legs may stay unknown, but not be taken for others. */
        const struct geometry *truth = &specimen.config.geometry;
        if (result.obstacle && truth->chunk_bytes && slots_count(map_readers(truth, 0)) > 2)
            continue;
        if (result.obstacle || !specimen_allows(&specimen, &result.estimate))
            fail_msg("%s: %s %s", specimen_text(&specimen, text),
                     report_obstacle_text(result.obstacle),
                     geometry_text(&result.estimate.candidates[0], found));
    }
}

static void expect_refusal(struct specimen specimen, enum obstacle obstacle)
{
    search_with_hint(&specimen, NULL);
    assert_string_equal(report_obstacle_text(result.obstacle), report_obstacle_text(obstacle));
    assert_int_equal(result.estimate.count, 0);
}

static void finds_every_known_layout(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_UNKNOWN, 0, 6, 64);
    struct geometry *geometry = &specimen.config.geometry;
    for (unsigned i = 0; geometry_known_scheme(i, geometry); i++) {
        if (level_has_chunks(geometry->level))
            expect_found(specimen);
    }
}

static void finds_the_extremes(void **state)
{
    (void)state;
    expect_found(array(LEVEL_RAID0, 0, 2, 4));
    expect_found(array(LEVEL_RAID0, 0, 32, 4096));
    expect_found(array(LEVEL_RAID5, LA, 32, 4));
    expect_found(array(LEVEL_RAID6, LS, 32, 4096));
    expect_found(array(LEVEL_RAID0, 0, 5, 48));
    expect_found(array(LEVEL_RAID0, 0, 7, 1004));
    expect_found(array(LEVEL_RAID10, N2, 3, 512));
    expect_found(array(LEVEL_RAID10, N2, 13, 16));
}

/* Thirteen left-asymmetric disks agree with a stripe over twelve on most reads. */
static void tells_near_aliases_apart_on_every_drive(void **state)
{
    (void)state;
    static const char *const drives[] = {"5400", "7200-fifo", "15k", "9lzx"};
    for (size_t i = 0; i < COUNT_OF(drives); i++) {
        struct specimen rotated = array(LEVEL_RAID5, LA, 13, 64),
                        plain = array(LEVEL_RAID0, 0, 12, 64);
        rotated.drive = plain.drive = drives[i];
        expect_found(rotated);
        expect_found(plain);
    }
}

static void lists_what_reads_alike_commonest_first(void **state)
{
    (void)state;
    expect_found(array(LEVEL_RAID5, LS, 6, 512));
    assert_int_equal(result.estimate.candidates[0].level, LEVEL_RAID5);
    struct specimen alike[] = {array(LEVEL_RAID0, 0, 6, 512), array(LEVEL_RAID4, 0, 7, 512),
                               array(LEVEL_RAID10, LAYOUT_FAR(2), 6, 512)};
    for (size_t i = 0; i < COUNT_OF(alike); i++)
        assert_true(specimen_allows(&alike[i], &result.estimate));

    expect_found(array(LEVEL_RAID6, LS, 10, 256));
    assert_int_equal(result.estimate.candidates[0].level, LEVEL_RAID6);
    expect_found(array(LEVEL_RAID10, N2, 8, 512));
    assert_int_equal(result.estimate.count, 1);
}

static void finds_what_controllers_build(void **state)
{
    (void)state;
    static const struct geometry built[] = {
        {.level = LEVEL_RAID5, .layout = LA, .disks = 5, .parity_delay = 16},
        {.level = LEVEL_RAID5, .layout = LA, .disks = 7, .parity_delay = 4, .first_delay = 1},
        {.level = LEVEL_RAID6, .layout = LAYOUT_DDF_N_RESTART, .disks = 12, .parity_delay = 16},
        {.level = LEVEL_RAID50, .layout = LS, .disks = 8, .spans = 2, .across_spans = true},
        {.level = LEVEL_RAID50, .layout = LA, .disks = 12, .spans = 3, .parity_delay = 4},
        {.level = LEVEL_RAID60,
         .layout = LAYOUT_DDF_N_CONTINUE,
         .disks = 14,
         .spans = 2,
         .across_spans = true},
        {.level = LEVEL_RAID1, .disks = 2},
        {.level = LEVEL_RAID10, .layout = N2, .disks = 8},
        {.level = LEVEL_RAID10, .layout = N2, .disks = 5},
    };
    for (size_t i = 0; i < 2 * COUNT_OF(built); i++) {
        struct specimen specimen = {.config = {.geometry = built[i / 2],
                                               .zoned = true,
                                               .mirrors = i % 2 ? MIRROR_NEAREST : MIRROR_IN_TURN},
                                    .drive = "10k"};
        specimen.config.geometry.chunk_bytes = level_has_chunks(built[i / 2].level) ? 256 * KIB : 0;
        expect_found(specimen);
    }
}

static void finds_flash_by_large_reads(void **state)
{
    (void)state;
    struct specimen specimens[] = {array(LEVEL_RAID5, LS, 4, 256), array(LEVEL_RAID10, N2, 4, 64),
                                   array(LEVEL_RAID1, 0, 2, 0)};
    for (size_t i = 0; i < COUNT_OF(specimens); i++) {
        specimens[i].drive = "sata-flash";
        specimens[i].config.mirrors = MIRROR_NEAREST;
        expect_found(specimens[i]);
    }
}

/* Its commands, handled one by one, make any victim late, as if there were only one mirror. */
static void finds_flash_under_a_hypervisor_that_pauses(void **state)
{
    (void)state;
    struct specimen specimens[] = {array(LEVEL_RAID5, LS, 5, 256), array(LEVEL_RAID10, N2, 4, 256)};
    for (size_t i = 0; i < COUNT_OF(specimens); i++) {
        specimens[i].drive = "sata-flash";
        specimens[i].config.mirrors = MIRROR_NEAREST;
        specimens[i].config.stall_share = 0.02;
        specimens[i].config.command_ns = 90 * NS_PER_US;
        expect_found(specimens[i]);
    }
}

static void a_stripe_that_is_half_rebuilt_is_found_as_a_whole(void **state)
{
    (void)state;
    for (unsigned disks = 4; disks <= 6; disks++) {
        CLEANUP(sim_freep) struct sim *sim = NULL;
        struct specimen specimen = array(LEVEL_RAID5, LS, disks, 64);
        struct prober prober;
        assert_int_equal(specimen_build(&specimen, &sim), 0);
        sim_set_rebuilt(sim, 1, 0.6);
        prober_init(&prober, sim_device(sim), 0, disks);
        assert_int_equal(search(&prober, NULL), 0);
        assert_true(specimen_allows(&specimen, &result.estimate));
        assert_int_equal(result.estimate.span_bytes, 0);
    }
}

static void finds_the_start_to_the_sector(void **state)
{
    (void)state;
    static const uint64_t starts[] = {512, 63 * 512, 36 * KIB, 256 * KIB - 512};
    struct specimen specimen = array(LEVEL_RAID5, LS, 6, 256);
    for (size_t i = 0; i < COUNT_OF(starts); i++) {
        specimen.config.geometry.offset_bytes = starts[i];
        expect_found(specimen);
        assert_int_equal(result.estimate.candidates[0].offset_bytes, starts[i]);
    }
    specimen.config.geometry.offset_bytes = 36 * KIB;
    specimen.config.sector_bytes = 4096;
    expect_found(specimen);

    specimen = array(LEVEL_RAID5, RS, 6, 64);
    specimen.config.geometry.offset_bytes = MIB;
    expect_found(specimen);
    assert_int_equal(result.estimate.candidates[0].offset_bytes, MIB);
}

static void faults_do_not_change_the_answer(void **state)
{
    (void)state;
    struct specimen specimens[] = {array(LEVEL_RAID5, LS, 6, 64), array(LEVEL_RAID5, LA, 7, 128),
                                   array(LEVEL_RAID6, LS, 8, 128), array(LEVEL_RAID10, N2, 6, 512)};
    for (size_t i = 0; i < COUNT_OF(specimens); i++) {
        for (enum fault fault = FAULT_DEAD; fault < FAULT_COUNT; fault++) {
            struct specimen specimen = specimens[i];
            specimen.fault = fault;
            specimen.slot = (unsigned)i;
            specimen.host_slot = 4;
            specimen.slowdown = 3;
            specimen.other_drive = "15k";
            expect_found(specimen);
        }
    }
}

/* Each reads much like a smaller array, or like one with fewer legs. */
static void hard_cases_are_right_or_unknown(void **state)
{
    (void)state;
    struct specimen specimens[] = {array(LEVEL_RAID5, LAYOUT_RIGHT_ASYMMETRIC, 3, 16),
                                   array(LEVEL_RAID10, N2, 3, 192),
                                   array(LEVEL_RAID10, LAYOUT_NEAR(3), 5, 1024)};
    unsigned found = 0;
    for (unsigned seed = 0; seed < 6 * COUNT_OF(specimens); seed++) {
        char text[SPECIMEN_TEXT_SIZE];
        struct specimen specimen = specimens[seed % COUNT_OF(specimens)];
        specimen.config.seed = seed;
        specimen.fault = FAULT_DEAD;
        specimen.slot = seed / 3 % 3;
        search_with_hint(&specimen, NULL);
        found += !result.obstacle;
        /* A known limit: most chunks of the three-copy array have only two copies left. */
        struct specimen fewer = specimen;
        if (fewer.config.geometry.layout == LAYOUT_NEAR(3))
            fewer.config.geometry.layout = N2;
        if (result.obstacle || specimen_allows(&specimen, &result.estimate))
            continue;
        if (!specimen_allows(&fewer, &result.estimate))
            fail_msg("%s: taken for %s", specimen_text(&specimen, text),
                     geometry_text(result.estimate.candidates, (char[GEOMETRY_TEXT_SIZE]){0}));
    }
    assert_true(found >= 4 * COUNT_OF(specimens));
    expect_found(array(LEVEL_CHAINED, 0, 9, 20));
    /* Sound, but any two of its chunks share a disk, as on a plain mirror. */
    expect_found(specimen_random(87));
}

/* Blockers that keep to no pattern hold up both drives, as they would both legs. */
static void a_stripe_with_an_odd_chunk_is_no_mirror(void **state)
{
    (void)state;
    static const char *const drives[] = {"7200", "7200-fifo", "9lzx"};
    for (unsigned i = 0; i < COUNT_OF(drives); i++) {
        struct specimen specimen = array(LEVEL_RAID0, 0, 2, 4 * 211);
        specimen.drive = drives[i];
        search_with_hint(&specimen, NULL);
        assert_true(result.obstacle || specimen_allows(&specimen, &result.estimate));
    }
}

/* With such short seeks many victims get past, at places that some chunk size always fits. */
static void a_mirror_on_part_of_its_drives_has_no_stripes(void **state)
{
    (void)state;
    unsigned found = 0;
    struct specimen specimen = array(LEVEL_RAID1, 0, 2, 0);
    struct sim_drive_model drive = *sim_drive_model_find("15k");
    drive.seek_full_ns = 2 * NS_PER_MS;
    specimen.config.slot_drive[0] = specimen.config.slot_drive[1] = &drive;
    specimen.config.mirrors = MIRROR_NEAREST;
    for (specimen.config.seed = 0; specimen.config.seed < SMALL_MIRRORS; specimen.config.seed++) {
        search_with_hint(&specimen, NULL);
        assert_true(result.obstacle || specimen_allows(&specimen, &result.estimate));
        found += !result.obstacle;
    }
    assert_in_range(found, SMALL_MIRRORS * 3 / 4, SMALL_MIRRORS);
}

static void works_beside_a_load_seen_or_not(void **state)
{
    (void)state;
    struct specimen specimens[] = {array(LEVEL_RAID5, LS, 6, 64), array(LEVEL_RAID6, LS, 6, 128),
                                   array(LEVEL_RAID10, N2, 8, 512)};
    for (size_t i = 0; i < 2 * COUNT_OF(specimens); i++) {
        struct specimen specimen = specimens[i / 2];
        specimen.load = (struct sim_load){.depth = 4};
        specimen.config.no_counters = i % 2;
        expect_found(specimen);
    }
}

static void shows_a_single_disk_and_plain_mirrors(void **state)
{
    (void)state;
    expect_found(array(LEVEL_SINGLE, 0, 1, 0));
    assert_int_equal(result.estimate.candidates[0].level, LEVEL_SINGLE);
    for (unsigned legs = 2; legs <= 3; legs++) {
        expect_found(array(LEVEL_RAID1, 0, legs, 0));
        assert_int_equal(result.estimate.count, 1);
    }
    struct specimen lame = array(LEVEL_RAID1, 0, 2, 0);
    lame.fault = FAULT_SLOW;
    lame.slot = 1;
    lame.slowdown = 3;
    expect_found(lame);
    assert_int_equal(result.estimate.count, 1);
}

static void a_hint_saves_reads_but_cannot_mislead(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_RAID0, 0, 29, 3 * 1004);
    specimen.config.size_bytes = 1000 * GIB;
    search_with_hint(&specimen, NULL);
    uint64_t unaided = reads;
    search_with_hint(&specimen, &specimen.config.geometry);
    assert_true(specimen_allows(&specimen, &result.estimate));
    assert_true(2 * reads < unaided);

    specimen = array(LEVEL_RAID5, LS, 6, 64);
    struct specimen wrong[] = {array(LEVEL_RAID5, LS, 6, 256), array(LEVEL_RAID5, LS, 6, 32),
                               array(LEVEL_RAID0, 0, 3, 64), array(LEVEL_UNKNOWN, 0, 0, 0)};
    for (size_t i = 0; i < COUNT_OF(wrong); i++) {
        search_with_hint(&specimen, &wrong[i].config.geometry);
        assert_true(specimen_allows(&specimen, &result.estimate));
    }
}

static void what_is_certain_rules_out_the_rest(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_RAID5, LS, 6, 128);
    for (unsigned disks = 5; disks <= 6; disks++) {
        CLEANUP(sim_freep) struct sim *sim = NULL;
        struct declared allowed = {.level = LEVEL_RAID5, .disks = disks, .chunk_bytes = 128 * KIB};
        struct prober prober;
        assert_int_equal(specimen_build(&specimen, &sim), 0);
        prober_init(&prober, sim_device(sim), 20, 1);
        assert_int_equal(search_geometry_among(&(struct sampler){.prober = &prober},
                                               &(struct search_hints){0}, &allowed, &result),
                         0);
        assert_int_equal(specimen_allows(&specimen, &result.estimate), disks == 6);
        for (unsigned i = 0; i < result.estimate.count; i++)
            assert_int_equal(result.estimate.candidates[i].level,
                             disks == 6 ? LEVEL_RAID5 : LEVEL_UNKNOWN);
    }
}

static void maps_an_unknown_layout(void **state)
{
    (void)state;
    static const struct suspected_layout custom = {12, {0, 1, 2, 3, 2, 0, 3, 1, 1, 3, 0, 2}};
    struct specimen specimen = array(LEVEL_UNKNOWN, 0, 4, 64);
    specimen.config.custom = &custom;
    search_with_hint(&specimen, NULL);
    assert_int_equal(result.obstacle, OBSTACLE_NONE);
    assert_int_equal(result.estimate.count, 1);
    assert_int_equal(result.estimate.candidates[0].level, LEVEL_UNKNOWN);
    assert_int_equal(result.estimate.candidates[0].disks, 4);
    assert_int_equal(result.estimate.candidates[0].chunk_bytes, 64 * KIB);
    assert_int_equal(result.estimate.suspected.pattern_chunks, 12);
    assert_memory_equal(result.estimate.suspected.slot, custom.slot, 12);
}

static void sorting_a_multiple_of_the_pattern_gives_the_pattern(void **state)
{
    (void)state;
    static const struct suspected_layout custom = {6, {0, 1, 2, 1, 0, 2}};
    struct specimen specimen = array(LEVEL_UNKNOWN, 0, 3, 64);
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    struct estimate estimate = {0};
    specimen.config.custom = &custom;
    assert_int_equal(specimen_build(&specimen, &sim), 0);
    prober_init(&prober, sim_device(sim), 20, 1);
    struct search sorting = {
        .sampler = &(struct sampler){.prober = &prober},
        .span = {.target = TARGET_ARRAY, .bytes = prober.device->size_bytes, .legs = 1},
        .last_read = UINT64_MAX};
    assert_int_equal(calibrate(sorting.sampler, &sorting.span, 1, 0), OBSTACLE_NONE);
    assert_true(
        unlisted_sort(&sorting, 64 * KIB * 12, &(struct boundaries){64 * KIB, 0}, &estimate));
    assert_int_equal(estimate.suspected.pattern_chunks, 6);
    assert_memory_equal(estimate.suspected.slot, custom.slot, 6);
}

static void measures_the_written_part_of_thin_space(void **state)
{
    (void)state;
    static const double shares[] = {0.9, 0.3, 0.01};
    struct specimen specimen = array(LEVEL_RAID5, LS, 6, 64);
    for (size_t i = 0; i < COUNT_OF(shares); i++) {
        specimen.config.written_share = shares[i];
        expect_found(specimen);
        uint64_t end_bytes = result.estimate.span_start_bytes + result.estimate.span_bytes;
        assert_in_range(end_bytes, 1, (uint64_t)(shares[i] * 5 * 1024) * GIB);
    }
}

static void refuses_what_it_cannot_measure(void **state)
{
    (void)state;
    const struct specimen plain = array(LEVEL_RAID5, LS, 6, 64);
    struct specimen specimen = plain;
    specimen.drive = "flash";
    specimen.config.overhead_ns = 2 * NS_PER_MS;
    expect_refusal(specimen, OBSTACLE_NO_PATTERN);
    specimen.config.overhead_ns = 600 * NS_PER_US;
    expect_refusal(specimen, OBSTACLE_NO_QUEUE);

    specimen = plain;
    specimen.config.cache_hit_share = 0.75;
    expect_refusal(specimen, OBSTACLE_CACHED);

    specimen = plain;
    specimen.config.written_share = 1e-9;
    expect_refusal(specimen, OBSTACLE_UNWRITTEN);

    specimen = plain;
    specimen.config.size_bytes = 64 * MIB;
    expect_refusal(specimen, OBSTACLE_TOO_SMALL);

    expect_refusal(array(LEVEL_LINEAR, 0, 4, 0), OBSTACLE_JOINED);
}

static void leaves_a_saturated_array_early(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_RAID5, LS, 6, 64);
    specimen.load = (struct sim_load){.depth = 64};
    for (specimen.config.seed = 0; specimen.config.seed < 6; specimen.config.seed++) {
        specimen.config.no_counters = specimen.config.seed % 2;
        expect_refusal(specimen, OBSTACLE_SATURATED);
        assert_in_range(reads, 1, 200);
    }
}

static void passes_on_a_failed_read(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_RAID0, 0, 4, 64);
    CLEANUP(sim_freep) struct sim *sim = NULL;
    struct prober prober;
    assert_int_equal(specimen_build(&specimen, &sim), 0);
    sim_set_failing(sim, 2, true);
    prober_init(&prober, sim_device(sim), 0, 1);
    assert_int_equal(search(&prober, NULL), -EIO);
    assert_int_equal(result.estimate.count, 0);
}

static struct clock *cancelled_clock;
static uint64_t cancel_after_reads;

static int refuse_to_sleep(struct clock *clock, uint64_t deadline_ns)
{
    (void)clock;
    (void)deadline_ns;
    return -ECANCELED;
}

static void cancel_in_time(void *context, const char *stage, uint64_t so_far)
{
    (void)context;
    assert_non_null(stage);
    if (so_far >= cancel_after_reads)
        cancelled_clock->sleep_until = refuse_to_sleep;
}

static void stops_at_once_in_any_stage(void **state)
{
    (void)state;
    struct specimen specimen = array(LEVEL_RAID10, N2, 6, 64);
    specimen.config.geometry.offset_bytes = 4 * KIB;
    search_with_hint(&specimen, NULL);
    for (cancel_after_reads = 1; cancel_after_reads + 40 < reads; cancel_after_reads += 37) {
        CLEANUP(sim_freep) struct sim *sim = NULL;
        struct prober prober;
        assert_int_equal(specimen_build(&specimen, &sim), 0);
        prober_init(&prober, sim_device(sim), 20, specimen.config.seed + 1000);
        cancelled_clock = sim_device(sim)->clock;
        prober.progress = cancel_in_time;
        assert_int_equal(search(&prober, NULL), -ECANCELED);
        assert_int_equal(result.estimate.count, 0);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(finds_every_known_layout),
        cmocka_unit_test(finds_the_extremes),
        cmocka_unit_test(tells_near_aliases_apart_on_every_drive),
        cmocka_unit_test(lists_what_reads_alike_commonest_first),
        cmocka_unit_test(finds_what_controllers_build),
        cmocka_unit_test(finds_flash_by_large_reads),
        cmocka_unit_test(finds_flash_under_a_hypervisor_that_pauses),
        cmocka_unit_test(a_stripe_that_is_half_rebuilt_is_found_as_a_whole),
        cmocka_unit_test(finds_the_start_to_the_sector),
        cmocka_unit_test(faults_do_not_change_the_answer),
        cmocka_unit_test(hard_cases_are_right_or_unknown),
        cmocka_unit_test(a_stripe_with_an_odd_chunk_is_no_mirror),
        cmocka_unit_test(a_mirror_on_part_of_its_drives_has_no_stripes),
        cmocka_unit_test(works_beside_a_load_seen_or_not),
        cmocka_unit_test(shows_a_single_disk_and_plain_mirrors),
        cmocka_unit_test(a_hint_saves_reads_but_cannot_mislead),
        cmocka_unit_test(what_is_certain_rules_out_the_rest),
        cmocka_unit_test(maps_an_unknown_layout),
        cmocka_unit_test(sorting_a_multiple_of_the_pattern_gives_the_pattern),
        cmocka_unit_test(measures_the_written_part_of_thin_space),
        cmocka_unit_test(refuses_what_it_cannot_measure),
        cmocka_unit_test(leaves_a_saturated_array_early),
        cmocka_unit_test(passes_on_a_failed_read),
        cmocka_unit_test(stops_at_once_in_any_stage),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
