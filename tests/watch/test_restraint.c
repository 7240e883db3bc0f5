/* What must not become a finding, and how the watch keeps out of the way. */
#include <string.h>

#include "tests/watch/expect.h"
#include "tests/watch/weather.h"

static void test_weather(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {RAID5_OF(4), RAID(RAID1, 0, 2, 0),
                                                 RAID(RAID10, LAYOUT_NEAR(2), 4, 512)};
    for (unsigned seed = 0; seed < 12; seed++) {
        struct sim_config config = {
            .geometry = geometries[seed % 3], .seed = seed, .no_counters = seed >= 6};
        SCENARIO *scenario = scenario_new(config, seed % 2 ? VIEW_KNOWN : VIEW_KERNEL);
        struct weather weather;
        weather_start(&weather, scenario, seed);
        weather_endure(&weather, 8 * 3600 * NS_PER_S);
        expect(scenario, weather.false_findings == 0, "no finding");
        expect(scenario, 20 * weather.blind_ns < weather.calm_ns, "a watch that can tell");
    }
}

/* While a load that no counter shows keeps one leg busy, the other serves all of our reads. */
static void test_busy_leg_is_not_lost(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 8; seed++) {
        struct sim_config config = {.geometry = RAID(RAID1, 0, 2, 0),
                                    .seed = seed,
                                    .no_counters = true,
                                    .hold_completions = seed % 2};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        expect_healthy(scenario);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 1});
        expect_no_change(scenario, 200);
        sim_set_load(scenario->sim, &(struct sim_load){0});
        expect_no_change(scenario, 10);
        expect_steady(scenario, 5);
    }
}

static void test_brief_slowdown_of_a_busy_leg_is_no_loss(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 20; seed++) {
        struct sim_config config = {.geometry = RAID(RAID10, LAYOUT_NEAR(2), 4, 512), .seed = seed};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        expect_healthy(scenario);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 2, .write_share = 0.3});
        expect_steady(scenario, 5);
        sim_set_slowdown(scenario->sim, seed % 4, 5);
        for (uint64_t end_ns = scenario_now_ns(scenario) + 180 * NS_PER_S;
             scenario_now_ns(scenario) < end_ns;)
            expect_no_change(scenario, 1);
        sim_set_slowdown(scenario->sim, seed % 4, 1);
        expect_no_change(scenario, 10);
        expect_steady(scenario, 2);
    }
}

static void test_brief_and_common_slowdowns(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(6)}, VIEW_KNOWN);
    expect_healthy(scenario);
    sim_set_slowdown(scenario->sim, 2, 5);
    expect_steady(scenario, 3);
    sim_set_slowdown(scenario->sim, 2, 1);
    expect_steady(scenario, 20);

    for (unsigned slot = 0; slot < 6; slot++)
        sim_set_slowdown(scenario->sim, slot, 3);
    expect_steady(scenario, 40);
    assert_int_equal(scenario_report(scenario)->status, STATUS_OK);
}

static void test_spin_up_is_not_slowness(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(4)}, VIEW_KERNEL);
    sim_set_spin_down(scenario->sim, 30 * NS_PER_S, 6 * NS_PER_S);
    expect_healthy(scenario);
    expect_steady(scenario, 50);
    for (unsigned slot = 0; slot < 4; slot++)
        assert_true(scenario_report(scenario)->members[slot].latency_seconds < 0.02);
}

static void test_saturation(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 3; seed++) {
        struct sim_config config = {.geometry = RAID5_OF(6), .no_counters = seed == 2};
        SCENARIO *scenario = scenario_new(config, seed ? VIEW_KNOWN : VIEW_KERNEL);
        expect_healthy(scenario);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 64});
        expect_no_change(scenario, 4);
        uint64_t before = scenario->prober.reads;
        expect_no_change(scenario, 8);
        const struct report *report = scenario_report(scenario);
        expect(scenario, report->stale && report->paused[0] && report->reason[0], "stale data");
        assert_int_equal(report->status, seed ? STATUS_UNKNOWN : STATUS_OK);
        assert_int_equal(strstr(report->reason, "patrol read") != NULL, seed > 0);
        assert_in_range(scenario->prober.reads - before, 0, config.no_counters ? 8 * 66 / 2 : 0);

        sim_set_load(scenario->sim, &(struct sim_load){0});
        expect_no_change(scenario, 2);
        report = scenario_report(scenario);
        expect(scenario, !report->stale && report->status == STATUS_OK, "fresh data");
    }
}

static void test_flash_on_a_noisy_host(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID5_OF(4),
                                .drive = sim_drive_model_find("flash"),
                                .overhead_ns = 600 * NS_PER_US};
    SCENARIO *hidden = scenario_new(config, VIEW_HIDDEN);
    assert_int_equal(scenario_learn(hidden), STATUS_UNKNOWN);
    assert_non_null(strstr(scenario_report(hidden)->reason, "noisy"));

    SCENARIO *md = scenario_new(config, VIEW_KERNEL);
    expect_healthy(md);
    expect_steady(md, 20);
    sim_set_slowdown(md->sim, 1, 10);
    expect_finding(md, FINDING_SLOW_DISK, SLOT_BIT(1), 0);
}

static void test_mirror_that_does_not_balance(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID(RAID10, LAYOUT_NEAR(2), 6, 256),
                                .mirrors = MIRROR_FIRST_LEG};
    SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
    scenario->facts.declared =
        (struct declared){.level = LEVEL_RAID10, .disks = 6, .chunk_bytes = 256 * KIB};
    expect(scenario, scenario_learn(scenario) == STATUS_UNKNOWN, "unknown");
    expect_no_change(scenario, 20);
}

static void test_write_mostly_may_differ(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID(RAID1, 0, 2, 0)};
    config.slot_drive[0] = sim_drive_model_find("flash");
    SCENARIO *scenario = scenario_new(config, VIEW_KERNEL);
    scenario->facts.members[1].peer_class = 1;
    expect_healthy(scenario);
    expect_steady(scenario, 50);
}

static void test_failing_member(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(4)}, VIEW_KERNEL);
    expect_healthy(scenario);
    sim_set_failing(scenario->sim, 2, true);
    expect_finding(scenario, FINDING_IO_ERROR, SLOT_BIT(2), 0);
    sim_set_failing(scenario->sim, 2, false);
    expect_recovery(scenario);
}

/* Stands between the prober and the simulator, and notes when each read began. */
static struct {
    const struct device_ops *real;
    uint64_t began_ns[20000];
    size_t count;
} spy;

static int spy_on_batch(struct device *device, struct device_read *reads, size_t count)
{
    for (size_t i = 0; i < count && spy.count < COUNT_OF(spy.began_ns); i++)
        spy.began_ns[spy.count++] = clock_now_ns(device->clock);
    return spy.real->read_batch(device, reads, count);
}

static void test_rate_cap_holds_throughout(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(16)}, VIEW_HIDDEN);
    spy.real = scenario->prober.device->ops;
    struct device_ops ops = {.read_batch = spy_on_batch, .traffic = spy.real->traffic};
    scenario->prober.device->ops = &ops;
    expect_healthy(scenario);
    sim_set_load(scenario->sim, &(struct sim_load){.depth = 8});
    scenario_set_dead(scenario, 5, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(5), 0);

    size_t cap = (size_t)scenario->prober.cap.max_rate;
    assert_int_equal(spy.count, scenario->prober.reads);
    for (size_t i = cap; i < spy.count; i++)
        assert_true(spy.began_ns[i] - spy.began_ns[i - cap] >= NS_PER_S);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_weather),
        cmocka_unit_test(test_busy_leg_is_not_lost),
        cmocka_unit_test(test_brief_slowdown_of_a_busy_leg_is_no_loss),
        cmocka_unit_test(test_brief_and_common_slowdowns),
        cmocka_unit_test(test_spin_up_is_not_slowness),
        cmocka_unit_test(test_saturation),
        cmocka_unit_test(test_flash_on_a_noisy_host),
        cmocka_unit_test(test_mirror_that_does_not_balance),
        cmocka_unit_test(test_write_mostly_may_differ),
        cmocka_unit_test(test_failing_member),
        cmocka_unit_test(test_rate_cap_holds_throughout),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
