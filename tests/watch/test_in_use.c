/* Volumes behind a controller that are in use: mirrors, neighbours, noisy hosts, the write cache,
 * and what the coverage promises of them. */
#include <string.h>

#include "probes/sim/drive.h"
#include "tests/watch/expect.h"

#define MIRROR RAID(RAID1, 0, 2, 0)

static const struct sim_load light = {.depth = 2, .write_share = 0.3, .think_ns = 100 * NS_PER_MS};

static struct sim_config disks_of(struct geometry geometry, unsigned seed)
{
    return (struct sim_config){.geometry = geometry,
                               .seed = seed,
                               .zoned = true,
                               .drive = sim_drive_model_find("10k"),
                               .mirrors = seed % 2 ? MIRROR_NEAREST : MIRROR_IN_TURN};
}

static struct scenario *in_use(struct sim_config config)
{
    struct scenario *scenario = scenario_new(config, VIEW_KNOWN);
    sim_set_load(scenario->sim, &light);
    return scenario;
}

static const struct coverage *coverage_of(const struct scenario *scenario, enum covered covered)
{
    return &scenario_report(scenario)->coverage[covered];
}

/* The fault that has just begun is found no later than was promised. */
static void expect_in_time(struct scenario *scenario, uint32_t within_seconds,
                           enum finding_kind kind)
{
    uint64_t began_ns = scenario_now_ns(scenario);
    expect(scenario, scenario_until(scenario, 1, 80) && scenario->findings.items[0].kind == kind,
           finding_kind_name(kind));
    assert_in_range((scenario->round_ended_ns - began_ns) / NS_PER_S, 1, within_seconds);
    assert_true(finding_slot_set(scenario->findings.items) & SLOT_BIT(1));
}

static void faults_are_found_as_soon_as_the_coverage_says(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {MIRROR, RAID(RAID10, LAYOUT_NEAR(2), 4, 256),
                                                 RAID5_OF(5)};
    for (unsigned seed = 0; seed < 4 * COUNT_OF(geometries); seed++) {
        bool lost = seed / 2 % 2;
        SCENARIO *scenario = in_use(disks_of(geometries[seed / 4], seed));
        expect_healthy(scenario);
        expect_steady(scenario, 10);
        uint32_t within_seconds =
            coverage_of(scenario, lost ? COVER_DEGRADED : COVER_SLOW_DISK)->within_seconds;
        assert_in_range(within_seconds, 60, lost ? 900 : 2400);
        sim_set_dead(scenario->sim, 1, lost);
        sim_set_slowdown(scenario->sim, 1, lost ? 1 : 2);
        expect_in_time(scenario, within_seconds, lost ? FINDING_DEGRADED : FINDING_SLOW_DISK);
    }
}

static void coverage_says_what_would_not_be_seen(void **state)
{
    (void)state;
    SCENARIO *scenario = in_use(disks_of((struct geometry)MIRROR, 0));
    expect_healthy(scenario);
    assert_int_equal(coverage_of(scenario, COVER_SHARED_DISK)->by, 0);
    assert_non_null(strstr(coverage_of(scenario, COVER_SHARED_DISK)->reason, "idle"));
    assert_non_null(strstr(coverage_of(scenario, COVER_WRITE_CACHE_OFF)->reason, "cache"));

    scenario->when_idle = WHEN_IDLE_AUTO;
    sim_set_load(scenario->sim, &(struct sim_load){0});
    expect_steady(scenario, 40);
    assert_in_range(coverage_of(scenario, COVER_DEGRADED)->within_seconds, 3600, 2 * 3600);
}

static void a_leg_that_retries_or_is_very_slow_is_found_beside_a_load(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        SCENARIO *scenario = in_use(disks_of((struct geometry)MIRROR, seed));
        expect_healthy(scenario);
        sim_set_retries(scenario->sim, 1, seed < 2 ? 0.12 : 0);
        sim_set_slowdown(scenario->sim, 1, seed < 2 ? 1 : 5);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(1), 1);
        sim_set_retries(scenario->sim, 1, 0);
        sim_set_slowdown(scenario->sim, 1, 1);
        expect(scenario, scenario_until(scenario, 0, 120), "the finding to close");
    }
}

static struct scenario *beside_a_neighbour(unsigned seed, struct sim_drive_model *sliver)
{
    struct sim_config config =
        disks_of((struct geometry)RAID(RAID10, LAYOUT_NEAR(2), 4, 256), seed);
    struct sim_load neighbour = light;
    *sliver = *config.drive;
    sliver->seek_full_ns /= 4;
    config.drive = sliver;
    neighbour.unseen = true;
    struct scenario *scenario = scenario_new(config, VIEW_KNOWN);
    sim_set_load(scenario->sim, &neighbour);
    return scenario;
}

static void a_neighbour_and_a_patrol_read_make_no_member_slow(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        struct sim_drive_model sliver;
        SCENARIO *scenario = beside_a_neighbour(seed, &sliver);
        sim_set_scanning(scenario->sim, 1, 20 * NS_PER_MS);
        expect_healthy(scenario);
        expect_steady(scenario, 200);
    }
}

static void a_rebuild_beside_a_neighbour_is_no_recovery(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        struct sim_drive_model sliver;
        SCENARIO *scenario = beside_a_neighbour(seed, &sliver);
        expect_healthy(scenario);
        scenario_set_dead(scenario, 1, true);
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(1), 1);
        sim_set_rebuilt(scenario->sim, 1, 0.3 + 0.15 * seed);
        expect_steady(scenario, 100);
        scenario_set_dead(scenario, 1, false);
        expect_recovery(scenario);
    }
}

static void a_volume_that_is_half_rebuilt_at_first_sight_is_degraded(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {MIRROR, RAID(RAID10, LAYOUT_NEAR(2), 4, 256),
                                                 RAID5_OF(4)};
    for (unsigned seed = 0; seed < 4 * COUNT_OF(geometries); seed++) {
        SCENARIO *scenario = in_use(disks_of(geometries[seed / 4], seed));
        sim_set_rebuilt(scenario->sim, 1, seed / 2 % 2 ? 0.5 : 0.8);
        expect(scenario, scenario_learn(scenario) == STATUS_CRITICAL, "no all-clear");
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(1), 1);
    }
}

/* Every victim is late behind any blockers there, since the controller takes them up in turn. */
static void flash_behind_a_busy_controller_on_a_noisy_host_loses_no_member(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        struct sim_config config = {.geometry = RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 7, 256),
                                    .seed = seed,
                                    .drive = sim_drive_model_find("sata-flash"),
                                    .stall_share = 0.02,
                                    .command_ns = 40 * NS_PER_US << seed % 2};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        scenario_learn(scenario);
        assert_int_equal(scenario->findings.count, 0);
        expect_no_change(scenario, 400);
        scenario_set_dead(scenario, 1, true);
        scenario_until(scenario, 1, 30);
        expect(scenario, scenario->status != STATUS_OK, "no all-clear");
    }
}

static struct scenario *with_write_cache(const char *drive, uint64_t bytes)
{
    struct sim_config config = {.geometry = RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 4, 256),
                                .drive = sim_drive_model_find(drive)};
    struct scenario *scenario = in_use(config);
    sim_set_load_cache(scenario->sim, bytes);
    expect_healthy(scenario);
    expect_steady(scenario, 5);
    return scenario;
}

static void a_dead_battery_shows_in_the_counters(void **state)
{
    (void)state;
    SCENARIO *scenario = with_write_cache("10k", MIB);
    assert_int_equal(coverage_of(scenario, COVER_WRITE_CACHE_OFF)->by, EVIDENCE_TIMING);
    sim_set_load_cache(scenario->sim, 0);
    expect_finding(scenario, FINDING_WRITE_CACHE_OFF, 0, 0);
    scenario_restart(scenario);
    expect_steady(scenario, 30);
    sim_set_load_cache(scenario->sim, MIB);
    expect_recovery(scenario);

    sim_set_load_cache(scenario->sim, 0);
    expect_finding(scenario, FINDING_WRITE_CACHE_OFF, 0, 0);
    watch_accept(scenario->watch);
    expect_recovery(scenario);
    expect_steady(scenario, 40);
}

static void a_full_cache_no_cache_and_flash_are_no_dead_battery(void **state)
{
    (void)state;
    SCENARIO *full = with_write_cache("10k", 64 * KIB);
    for (unsigned stream = 0; stream < 2; stream++) {
        sim_set_load(full->sim, &(struct sim_load){.depth = 2, .write_share = 1, .stream = stream});
        expect_no_change(full, 40);
    }
    SCENARIO *none = with_write_cache("10k", 0);
    expect_steady(none, 40);
    SCENARIO *flash = with_write_cache("sata-flash", MIB);
    sim_set_load_cache(flash->sim, 0);
    expect_steady(flash, 60);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(faults_are_found_as_soon_as_the_coverage_says),
        cmocka_unit_test(coverage_says_what_would_not_be_seen),
        cmocka_unit_test(a_leg_that_retries_or_is_very_slow_is_found_beside_a_load),
        cmocka_unit_test(a_neighbour_and_a_patrol_read_make_no_member_slow),
        cmocka_unit_test(a_rebuild_beside_a_neighbour_is_no_recovery),
        cmocka_unit_test(a_volume_that_is_half_rebuilt_at_first_sight_is_degraded),
        cmocka_unit_test(flash_behind_a_busy_controller_on_a_noisy_host_loses_no_member),
        cmocka_unit_test(a_dead_battery_shows_in_the_counters),
        cmocka_unit_test(a_full_cache_no_cache_and_flash_are_no_dead_battery),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
