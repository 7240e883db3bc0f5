/* What is learned, kept, accepted and picked up again. */
#include <stdio.h>

#include "tests/watch/expect.h"

static struct scenario *six_disks(enum view view)
{
    return scenario_new((struct sim_config){.geometry = RAID5_OF(6), .seed = 1}, view);
}

static uint64_t serial_of(const struct scenario *scenario)
{
    uint64_t serial;
    watch_baseline(scenario->watch, &serial);
    return serial;
}

static double saved_seconds(const struct scenario *scenario, unsigned slot)
{
    uint64_t serial;
    return watch_baseline(scenario->watch, &serial)->members[slot].seconds;
}

static void test_faulty_at_first_sight_is_not_learned(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_HIDDEN);
    scenario_set_dead(scenario, 2, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(2), 0);
    expect_steady(scenario, 20);
    assert_int_equal(serial_of(scenario), 0);
    assert_int_not_equal(scenario_report(scenario)->geometry.candidates[0].level, LEVEL_RAID0);

    scenario_set_dead(scenario, 2, false);
    expect_recovery(scenario);
    expect_steady(scenario, 20);
    assert_true(saved_seconds(scenario, 2) > 0);
}

static void test_baseline_does_not_follow_a_drift(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_KERNEL);
    expect_healthy(scenario);
    uint64_t serial = serial_of(scenario);
    double factor = 1;
    while (factor < 1.5 && !scenario->findings.count) {
        sim_set_slowdown(scenario->sim, 3, factor += 0.001);
        scenario_round(scenario);
    }
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(3), 0);
    assert_true(factor > 1.1);
    assert_int_equal(serial_of(scenario), serial);
}

static void test_findings_survive_a_restart(void **state)
{
    (void)state;
    for (unsigned fault = 0; fault < 4; fault++) {
        struct sim_config config = {.geometry = RAID5_OF(6), .seed = fault};
        if (fault == 3)
            config.slot_drive[1] = sim_drive_model_find("5400");
        SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
        if (fault == 2)
            sim_share_drive(scenario->sim, 1, 4);
        scenario_learn(scenario);
        if (fault == 0)
            scenario_set_dead(scenario, 1, true);
        if (fault == 1)
            sim_set_slowdown(scenario->sim, 1, 2);
        expect(scenario, scenario_until(scenario, 1, 40), "a finding");
        struct finding before = scenario->findings.items[0];

        scenario_restart(scenario);
        expect(scenario, scenario->findings.count == 1, "the finding before any round");
        expect_steady(scenario, 40);
        assert_int_equal(scenario->findings.items[0].kind, before.kind);
        assert_int_equal(finding_slot_set(&scenario->findings.items[0]), finding_slot_set(&before));
    }
}

static void test_repair_while_down_closes_the_finding(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_KNOWN);
    expect_healthy(scenario);
    scenario_set_dead(scenario, 0, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(0), 0);
    scenario_set_dead(scenario, 0, false);
    scenario_restart(scenario);
    expect_recovery(scenario);
}

static void test_accept(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_KERNEL);
    expect_healthy(scenario);
    double before = saved_seconds(scenario, 3);
    sim_set_slowdown(scenario->sim, 3, 2);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(3), 0);

    watch_accept(scenario->watch);
    expect_recovery(scenario);
    assert_in_range((unsigned)(100 * saved_seconds(scenario, 3) / before), 180, 220);
    scenario_restart(scenario);
    expect_steady(scenario, 100);

    scenario_set_dead(scenario, 1, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(1), 0);
    uint64_t serial, later;
    struct baseline sound = *watch_baseline(scenario->watch, &serial);
    watch_accept(scenario->watch);
    expect_steady(scenario, 20);
    const struct baseline *accepted = watch_baseline(scenario->watch, &later);
    assert_true(later > serial);
    assert_memory_equal(&accepted->profile, &sound.profile, sizeof(sound.profile));
}

static void test_replaced_disk_alone_is_relearned(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_KERNEL);
    expect_healthy(scenario);
    double untouched = saved_seconds(scenario, 0);
    uint64_t serial = serial_of(scenario);
    sim_set_slowdown(scenario->sim, 3, 2);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(3), 0);

    sim_set_slowdown(scenario->sim, 3, 1);
    snprintf(scenario->facts.members[3].id, MEMBER_ID_SIZE, "new disk");
    expect(scenario, scenario_until(scenario, 0, 1), "the finding to leave with the disk");
    expect_steady(scenario, 20);
    assert_true(serial_of(scenario) > serial);
    assert_true(saved_seconds(scenario, 0) == untouched);
}

static void migrate(struct scenario *scenario, struct geometry geometry)
{
    uint64_t now_ns = scenario_now_ns(scenario);
    struct sim_config config = {.geometry = geometry,
                                .size_bytes = scenario->prober.device->size_bytes};
    sim_free(scenario->sim);
    assert_int_equal(sim_new(&config, &scenario->sim), 0);
    scenario->prober.device = sim_device(scenario->sim);
    clock_sleep(scenario->prober.device->clock, now_ns);
}

/* Each old chunk now lies on two drives or mirrors, so most reads still meet where they did. */
static void test_chunks_halved(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        struct geometry geometry = RAID5_OF(7);
        if (seed % 2)
            geometry = (struct geometry)RAID(RAID10, LAYOUT_NEAR(2), 6, 64);
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = geometry, .seed = seed}, VIEW_HIDDEN);
        expect_healthy(scenario);
        geometry.chunk_bytes /= 2;
        migrate(scenario, geometry);
        expect_finding(scenario, FINDING_GEOMETRY_CHANGED, 0, 0);
    }
}

static void test_geometry_changed(void **state)
{
    (void)state;
    static const struct geometry targets[] = {RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 6, 256),
                                              RAID5_OF(7),
                                              RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 7, 64)};
    for (size_t i = 0; i < COUNT_OF(targets); i++) {
        SCENARIO *scenario = six_disks(VIEW_HIDDEN);
        expect_healthy(scenario);
        migrate(scenario, targets[i]);
        expect_finding(scenario, FINDING_GEOMETRY_CHANGED, 0, 0);
        scenario_restart(scenario);
        expect_steady(scenario, 30);

        watch_accept(scenario->watch);
        expect_recovery(scenario);
        scenario_set_dead(scenario, 4, true);
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(4), 0);
    }
}

static void test_declared_geometry(void **state)
{
    (void)state;
    for (enum view view = VIEW_KERNEL; view <= VIEW_HIDDEN; view++) {
        SCENARIO *scenario = six_disks(view);
        scenario->facts.declared.chunk_bytes = 256 * KIB;
        expect_finding(scenario, FINDING_GEOMETRY_MISMATCH, 0, 0);
        assert_int_equal(scenario_report(scenario)->geometry.candidates[0].chunk_bytes, 64 * KIB);

        scenario->facts.declared =
            (struct declared){.level = LEVEL_RAID5, .disks = 6, .chunk_bytes = 64 * KIB};
        expect_recovery(scenario);
        assert_int_equal(scenario_report(scenario)->geometry.source,
                         view == VIEW_KERNEL ? SOURCE_KERNEL : SOURCE_CONFIG);
    }
}

static void report_as(struct scenario *scenario, enum level level, const char *layout,
                      unsigned disks, uint64_t chunk_kib)
{
    scenario->facts.reported =
        (struct declared){.level = level, .disks = disks, .chunk_bytes = chunk_kib * KIB};
    snprintf(scenario->facts.reported.layout, LAYOUT_NAME_SIZE, "%s", layout);
}

static void test_reported_geometry_is_checked_and_not_searched(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_HIDDEN);
    report_as(scenario, LEVEL_RAID5, "left-symmetric", 6, 64);
    expect_healthy(scenario);
    assert_in_range(scenario->prober.reads, 1, 600);
    assert_int_equal(scenario_report(scenario)->geometry.source, SOURCE_CONTROLLER);
    assert_int_equal(scenario_report(scenario)->geometry.count, 1);
    expect_steady(scenario, 30);

    migrate(scenario, (struct geometry)RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 7, 256));
    report_as(scenario, LEVEL_RAID5, "left-symmetric", 7, 256);
    expect_steady(scenario, 40);
    scenario_set_dead(scenario, 6, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(6), 0);
}

static void test_unstated_layout_is_searched(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID(RAID5, LAYOUT_LEFT_ASYMMETRIC, 5, 256)};
    config.geometry.parity_delay = 16;
    SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
    report_as(scenario, LEVEL_RAID5, "", 5, 256);
    expect_healthy(scenario);
    const struct estimate *found = &scenario_report(scenario)->geometry;
    assert_int_equal(found->source, SOURCE_CONTROLLER);
    assert_true(estimate_lists(found, &config.geometry));
}

static void test_report_over_a_baseline_keeps_it(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID(RAID5, LAYOUT_RIGHT_SYMMETRIC, 5, 64)};
    SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
    expect_healthy(scenario);
    sim_set_slowdown(scenario->sim, 3, 2);
    report_as(scenario, LEVEL_RAID5, "right-symmetric", 5, 64);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(3), 0);
}

static void test_wrong_report(void **state)
{
    (void)state;
    SCENARIO *scenario = six_disks(VIEW_HIDDEN);
    report_as(scenario, LEVEL_RAID5, "left-symmetric", 6, 256);
    expect_finding(scenario, FINDING_GEOMETRY_MISMATCH, 0, 0);
}

static void test_misaligned(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID5_OF(4)};
    config.geometry.offset_bytes = 36 * KIB;
    SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
    expect_finding(scenario, FINDING_MISALIGNED, 0, 0);
    watch_accept(scenario->watch);
    expect_recovery(scenario);
    scenario_restart(scenario);
    expect_steady(scenario, 5);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_faulty_at_first_sight_is_not_learned),
        cmocka_unit_test(test_baseline_does_not_follow_a_drift),
        cmocka_unit_test(test_findings_survive_a_restart),
        cmocka_unit_test(test_repair_while_down_closes_the_finding),
        cmocka_unit_test(test_accept),
        cmocka_unit_test(test_replaced_disk_alone_is_relearned),
        cmocka_unit_test(test_chunks_halved),
        cmocka_unit_test(test_geometry_changed),
        cmocka_unit_test(test_declared_geometry),
        cmocka_unit_test(test_reported_geometry_is_checked_and_not_searched),
        cmocka_unit_test(test_unstated_layout_is_searched),
        cmocka_unit_test(test_report_over_a_baseline_keeps_it),
        cmocka_unit_test(test_wrong_report),
        cmocka_unit_test(test_misaligned),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
