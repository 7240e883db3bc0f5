/* Drives that park, retry, scan themselves and know their empty blocks; controllers; and flash. */
#include <string.h>

#include "probes/layout/map.h"
#include "probes/sim/drive.h"
#include "tests/watch/expect.h"

#define HOUR_NS (3600 * NS_PER_S)
#define MIRROR RAID(RAID1, 0, 2, 0)

static void run_for(struct scenario *scenario, uint64_t duration_ns)
{
    for (uint64_t end_ns = scenario_now_ns(scenario) + duration_ns;
         scenario_now_ns(scenario) < end_ns;)
        expect_steady(scenario, 1);
}

static unsigned wake_ups_in_two_idle_days(uint64_t idle_ns, uint64_t wake_up_ns)
{
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(4)}, VIEW_KERNEL);
    scenario->when_idle = WHEN_IDLE_AUTO;
    sim_set_spin_down(scenario->sim, idle_ns, wake_up_ns);
    expect_healthy(scenario);
    run_for(scenario, HOUR_NS);
    unsigned before = sim_wake_ups(scenario->sim, 0);
    run_for(scenario, 48 * HOUR_NS);
    const struct report *report = scenario_report(scenario);
    expect(scenario, report->paused[0] && !report->stale && report->status == STATUS_OK, "a rest");

    unsigned wake_ups = sim_wake_ups(scenario->sim, 0) - before;
    sim_set_load(scenario->sim, &(struct sim_load){.depth = 1, .think_ns = NS_PER_S});
    expect_steady(scenario, 3);
    expect(scenario, !scenario_report(scenario)->paused[0], "rounds once it is used");
    return wake_ups;
}

static void idle_drives_rest(void **state)
{
    (void)state;
    assert_in_range(wake_ups_in_two_idle_days(8 * NS_PER_S, NS_PER_S / 2), 40, 100);
    assert_in_range(wake_ups_in_two_idle_days(1200 * NS_PER_S, 9 * NS_PER_S), 1, 4);
}

static void a_drive_that_retries_is_told_from_a_slow_one(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6; seed++) {
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = RAID5_OF(5), .seed = seed},
                         seed % 2 ? VIEW_KNOWN : VIEW_KERNEL);
        expect_healthy(scenario);
        sim_set_retries(scenario->sim, 3, 0.12);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(3), 0);
        expect(scenario, strstr(scenario->findings.items[0].summary, "retries"), "the word for it");
        scenario_restart(scenario);
        expect_steady(scenario, 30);
        sim_set_retries(scenario->sim, 3, 0);
        expect(scenario, scenario_until(scenario, 0, 120), "the finding to close");
    }
}

static void retries_are_found_beside_a_load(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6; seed++) {
        bool flash = seed >= 4;
        struct sim_config config = {.geometry = RAID5_OF(4),
                                    .seed = seed,
                                    .drive = sim_drive_model_find(flash ? "sata-flash" : "7200")};
        SCENARIO *scenario = scenario_new(config, VIEW_KERNEL);
        sim_set_load(scenario->sim,
                     &(struct sim_load){.depth = 2, .think_ns = (flash ? 5 : 30) * NS_PER_MS});
        expect_healthy(scenario);
        sim_set_retries(scenario->sim, 2, 0.12);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(2), 0);
    }
}

/* With hardly a seek, a healthy read that waits for a whole turn takes twice as long as most. */
static void retries_are_found_on_a_sliver_of_the_platters(void **state)
{
    (void)state;
    struct sim_drive_model sliver = *sim_drive_model_find("7200");
    sliver.seek_full_ns = sliver.seek_min_ns + 100 * NS_PER_US;
    for (unsigned seed = 0; seed < 6; seed++) {
        SCENARIO *scenario = scenario_new(
            (struct sim_config){.geometry = MIRROR, .drive = &sliver, .seed = seed}, VIEW_KERNEL);
        expect_healthy(scenario);
        expect_steady(scenario, 100);
        sim_set_retries(scenario->sim, 1, 0.1);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(1), 0);
        expect(scenario, strstr(scenario->findings.items[0].summary, "retries"), "the word for it");
    }
}

static uint64_t slot_as_found(const struct scenario *scenario, unsigned slot)
{
    const struct geometry *truth = sim_geometry(scenario->sim);
    uint64_t at = 0;
    while (map_readers(truth, at) != SLOT_BIT(slot))
        at += truth->chunk_bytes;
    return estimate_readers(&scenario_report(scenario)->geometry, at);
}

/* A lost member of four has only two others to meet, as if it shared a drive with each. */
static void a_loss_in_a_narrow_span_is_no_shared_drive(void **state)
{
    (void)state;
    for (unsigned slot = 0; slot < 8; slot++) {
        struct geometry geometry = RAID(RAID60, LAYOUT_LEFT_SYMMETRIC, 8, 256);
        geometry.spans = 2;
        geometry.across_spans = true;
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = geometry, .seed = slot}, VIEW_HIDDEN);
        expect_healthy(scenario);
        scenario_set_dead(scenario, slot, true);
        /* Timing numbers the slots by its first candidate, which must lose the same chunks. */
        expect_finding(scenario, FINDING_DEGRADED, slot_as_found(scenario, slot), 0);
        scenario_restart(scenario);
        expect_steady(scenario, 20);
        scenario_set_dead(scenario, slot, false);
        expect_recovery(scenario);
    }
}

/* Far RAID 10 with a dead member reads the same, but is much the rarer. */
static void neighbours_on_one_drive_are_no_loss(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6; seed++) {
        SCENARIO *scenario = scenario_new(
            (struct sim_config){.geometry = RAID(RAID0, 0, 3 + seed % 3, 64), .seed = seed},
            VIEW_HIDDEN);
        sim_share_drive(scenario->sim, 1, 2);
        expect_finding(scenario, FINDING_SHARED_DISK, SLOT_BIT(1) | SLOT_BIT(2), 0);
    }
}

static void background_work_and_a_busier_member_are_no_fault(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {RAID5_OF(4), MIRROR,
                                                 RAID(RAID10, LAYOUT_NEAR(2), 4, 256)};
    static const struct sim_load loads[] = {
        {0},
        {.depth = 1,
         .write_share = 1,
         .think_ns = 40 * NS_PER_MS,
         .hot_bytes = 64 * KIB,
         .cached = true},
        {.depth = 2, .stream = true},
    };
    for (unsigned seed = 0; seed < 6; seed++) {
        struct sim_config config = {.geometry = geometries[seed / 2],
                                    .seed = seed,
                                    .zoned = true,
                                    .mirrors = seed % 2 ? MIRROR_NEAREST : MIRROR_LIKE_MD};
        SCENARIO *scenario = scenario_new(config, seed % 2 ? VIEW_KNOWN : VIEW_KERNEL);
        sim_set_scanning(scenario->sim, 1, 20 * NS_PER_MS);
        expect_healthy(scenario);
        for (size_t i = 0; i < COUNT_OF(loads); i++) {
            sim_set_load(scenario->sim, &loads[i]);
            /* A stream can keep a hidden leg too busy to show itself. */
            if (loads[i].stream)
                expect_no_change(scenario, 60);
            else
                expect_steady(scenario, 60);
        }
    }
}

/* It keeps to one leg until that is blocked, and then holds up the victim on the other. */
static void a_single_reader_makes_no_mirror_share_a_drive(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4; seed++) {
        SCENARIO *scenario = scenario_new((struct sim_config){.geometry = MIRROR,
                                                              .seed = seed,
                                                              .no_counters = seed >= 2,
                                                              .drive = sim_drive_model_find("15k")},
                                          VIEW_KERNEL);
        expect_healthy(scenario);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 1});
        expect_steady(scenario, 300);
        sim_set_load(scenario->sim, &(struct sim_load){0});
        sim_share_drive(scenario->sim, 1, 0);
        expect_finding(scenario, FINDING_SHARED_DISK, SLOT_BIT(0) | SLOT_BIT(1), 0);
    }
}

static void a_load_that_no_counter_shows_takes_no_leg_from_a_mirror(void **state)
{
    (void)state;
    struct sim_config config = {.geometry = RAID(RAID10, LAYOUT_NEAR(2), 4, 512),
                                .drive = sim_drive_model_find("5400"),
                                .mirrors = MIRROR_NEAREST,
                                .no_counters = true,
                                .hold_completions = true};
    SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
    expect_healthy(scenario);
    unsigned blind = 0;
    for (unsigned burst = 0; burst < 100; burst++) {
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 12, .write_share = 0.3});
        expect_no_change(scenario, 6);
        sim_set_load(scenario->sim, &(struct sim_load){0});
        blind += expect_no_change(scenario, 10);
    }
    assert_in_range(blind, 0, 500);
}

static void a_member_on_part_of_a_larger_drive_is_like_the_others(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6; seed++) {
        /* The third slot only takes the other half of a drive, and is no part of the mirror. */
        SCENARIO *scenario = scenario_new(
            (struct sim_config){.geometry = RAID(RAID1, 0, 3, 0), .seed = seed}, VIEW_KERNEL);
        sim_share_drive(scenario->sim, 2, seed % 2);
        scenario->facts.geometry.disks = 2;
        scenario->facts.members[2] = (struct member_facts){0};
        expect_healthy(scenario);
        expect_steady(scenario, 300);
        sim_set_slowdown(scenario->sim, 0, 1.5);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(0), 0);
    }
}

/* Its shorter seeks make up for its slower spindle, so random reads take as long as its peers'. */
static void a_slower_member_on_part_of_a_larger_drive_is_found(void **state)
{
    (void)state;
    struct sim_drive_model larger = *sim_drive_model_find("5400");
    larger.seek_min_ns = 800 * NS_PER_US;
    larger.seek_full_ns = 13 * NS_PER_MS;
    unsigned found = 0;
    for (unsigned seed = 0; seed < 100; seed++) {
        SCENARIO *scenario = scenario_new(
            (struct sim_config){.geometry = RAID5_OF(5), .slot_drive[2] = &larger, .seed = seed},
            VIEW_KERNEL);
        scenario_learn(scenario);
        found += scenario->findings.count == 1 &&
                 scenario->findings.items[0].kind == FINDING_HETEROGENEOUS &&
                 finding_slot_set(scenario->findings.items) == SLOT_BIT(2);
    }
    assert_in_range(found, 98, 100);
}

/* One that is a tenth too high would excuse most of a slowdown by 1.3. */
static void baselines_of_like_drives_are_close(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 40; seed++) {
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = RAID5_OF(6), .seed = seed}, VIEW_KERNEL);
        uint64_t serial;
        double mean = 0;
        expect_healthy(scenario);
        const struct baseline *baseline = watch_baseline(scenario->watch, &serial);
        for (unsigned slot = 0; slot < 6; slot++)
            mean += baseline->members[slot].seconds / 6;
        for (unsigned slot = 0; slot < 6; slot++)
            expect(scenario, baseline->members[slot].seconds < 1.07 * mean, "close baselines");
    }
}

static void a_slow_leg_is_found_beside_a_backup(void **state)
{
    (void)state;
    for (unsigned slot = 0; slot < 2; slot++) {
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = MIRROR, .seed = slot}, VIEW_KERNEL);
        expect_healthy(scenario);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 2, .stream = true});
        sim_set_slowdown(scenario->sim, slot, 3);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(slot), 0);
    }
}

static void counters_name_a_slow_member_of_a_saturated_array(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(4)}, VIEW_KERNEL);
    expect_healthy(scenario);
    sim_set_load(scenario->sim, &(struct sim_load){.depth = 16});
    expect_steady(scenario, 6);
    sim_set_slowdown(scenario->sim, 2, 6);
    assert_int_equal(expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(2), 0), 0);
    expect(scenario, strstr(scenario->findings.items[0].summary, "counters"), "the witness");
    sim_set_slowdown(scenario->sim, 2, 1);
    expect(scenario, scenario_until(scenario, 0, 20), "the finding to close");
}

static void empty_blocks_are_no_evidence_and_cost_little(void **state)
{
    (void)state;
    uint64_t reads[2];
    for (unsigned empty = 0; empty < 2; empty++) {
        SCENARIO *scenario = scenario_new(
            (struct sim_config){.geometry = RAID5_OF(4), .empty_share = 0.4 * empty}, VIEW_KERNEL);
        expect_healthy(scenario);
        expect_steady(scenario, 200);
        reads[empty] = scenario->prober.reads;
        sim_set_slowdown(scenario->sim, 1, 2);
        expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(1), 0);
    }
    assert_true(2 * reads[1] < 3 * reads[0]);
}

static void a_rebuild_is_degraded_until_it_ends(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {
        MIRROR,
        RAID(RAID10, LAYOUT_NEAR(2), 6, 256),
        {.level = LEVEL_RAID5,
         .layout = LAYOUT_LEFT_ASYMMETRIC,
         .disks = 5,
         .chunk_bytes = 256 * KIB,
         .parity_delay = 16},
        {.level = LEVEL_RAID60,
         .layout = LAYOUT_DDF_N_CONTINUE,
         .disks = 14,
         .chunk_bytes = 64 * KIB,
         .spans = 2,
         .across_spans = true},
    };
    for (unsigned seed = 0; seed < 2 * COUNT_OF(geometries); seed++) {
        struct sim_config config = {.geometry = geometries[seed / 2],
                                    .seed = seed,
                                    .zoned = true,
                                    .drive = sim_drive_model_find("10k"),
                                    .mirrors = seed % 2 ? MIRROR_NEAREST : MIRROR_IN_TURN};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        scenario->facts.hints.controller = CONTROLLER_PERC;
        expect_healthy(scenario);
        scenario_set_dead(scenario, 1, true);
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(1), 1);
        expect(scenario, strstr(scenario->findings.items[0].advice, "perccli"),
               "the controller's tool");
        sim_set_rebuilt(scenario->sim, 1, 0.7);
        expect_steady(scenario, 40);
        scenario_set_dead(scenario, 1, false);
        expect_recovery(scenario);
    }
}

static void flash_is_watched_as_disks_are(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 6; seed++) {
        struct sim_config config = {.geometry = RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 4, 256),
                                    .seed = seed,
                                    .drive = sim_drive_model_find("sata-flash")};
        SCENARIO *scenario = scenario_new(config, seed % 2 ? VIEW_HIDDEN : VIEW_KERNEL);
        expect_healthy(scenario);
        uint64_t began_ns = scenario_now_ns(scenario), busy_ns = sim_busy_ns(scenario->sim, 0);
        expect_steady(scenario, 50);
        assert_true(1000 * (sim_busy_ns(scenario->sim, 0) - busy_ns) <
                    scenario_now_ns(scenario) - began_ns);
        if (seed / 2 == 0) {
            scenario_set_dead(scenario, 2, true);
            expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(2), 0);
        } else if (seed / 2 == 1) {
            sim_set_slowdown(scenario->sim, 2, 1.5);
            expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(2), 0);
        } else {
            sim_share_drive(scenario->sim, 2, 0);
            expect_finding(scenario, FINDING_SHARED_DISK, SLOT_BIT(0) | SLOT_BIT(2), 0);
        }
    }
}

static struct scenario *group_of_four(struct sim_config config)
{
    config.geometry = (struct geometry)RAID(RAID0, 0, 4, 64);
    struct scenario *scenario = scenario_new(config, VIEW_KERNEL);
    scenario->facts.group = true;
    scenario->facts.geometry = (struct geometry){.disks = 4};
    return scenario;
}

static void a_group_compares_only_true_peers(void **state)
{
    (void)state;
    SCENARIO *scenario =
        group_of_four((struct sim_config){.slot_drive[3] = sim_drive_model_find("sata-flash")});
    scenario->facts.members[3].peer_class = 1;
    expect_healthy(scenario);
    expect_steady(scenario, 30);
    sim_set_slowdown(scenario->sim, 1, 1.6);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(1), 0);

    SCENARIO *shared = group_of_four((struct sim_config){0});
    sim_share_drive(shared->sim, 3, 1);
    expect_finding(shared, FINDING_SHARED_DISK, SLOT_BIT(1) | SLOT_BIT(3), 0);

    SCENARIO *mixed =
        group_of_four((struct sim_config){.slot_drive[2] = sim_drive_model_find("sata-flash")});
    expect_finding(mixed, FINDING_HETEROGENEOUS, SLOT_BIT(2), 0);
    expect(mixed, strstr(mixed->findings.items[0].summary, "faster"), "the direction");
}

static const struct device_ops *counting_ops;

static int count_nothing(struct device *device, int target, struct device_traffic *traffic)
{
    int r = counting_ops->traffic(device, target, traffic);
    *traffic = (struct device_traffic){.probe_reads = traffic->probe_reads,
                                       .probe_bytes = traffic->probe_bytes};
    return r;
}

static void counters_that_never_move_are_no_idle_array(void **state)
{
    (void)state;
    SCENARIO *scenario = scenario_new((struct sim_config){.geometry = RAID5_OF(4)}, VIEW_KNOWN);
    counting_ops = scenario->prober.device->ops;
    struct device_ops ops = {.read_batch = counting_ops->read_batch, .traffic = count_nothing};
    scenario->prober.device->ops = &ops;
    scenario->when_idle = WHEN_IDLE_PAUSE;
    expect_healthy(scenario);
    expect_steady(scenario, 10);
    expect(scenario, !scenario_report(scenario)->paused[0], "no rest");
    scenario_set_dead(scenario, 2, true);
    expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(2), 0);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(idle_drives_rest),
        cmocka_unit_test(a_drive_that_retries_is_told_from_a_slow_one),
        cmocka_unit_test(retries_are_found_beside_a_load),
        cmocka_unit_test(retries_are_found_on_a_sliver_of_the_platters),
        cmocka_unit_test(a_loss_in_a_narrow_span_is_no_shared_drive),
        cmocka_unit_test(neighbours_on_one_drive_are_no_loss),
        cmocka_unit_test(background_work_and_a_busier_member_are_no_fault),
        cmocka_unit_test(a_single_reader_makes_no_mirror_share_a_drive),
        cmocka_unit_test(a_load_that_no_counter_shows_takes_no_leg_from_a_mirror),
        cmocka_unit_test(a_member_on_part_of_a_larger_drive_is_like_the_others),
        cmocka_unit_test(a_slower_member_on_part_of_a_larger_drive_is_found),
        cmocka_unit_test(baselines_of_like_drives_are_close),
        cmocka_unit_test(a_slow_leg_is_found_beside_a_backup),
        cmocka_unit_test(counters_name_a_slow_member_of_a_saturated_array),
        cmocka_unit_test(empty_blocks_are_no_evidence_and_cost_little),
        cmocka_unit_test(a_rebuild_is_degraded_until_it_ends),
        cmocka_unit_test(flash_is_watched_as_disks_are),
        cmocka_unit_test(a_group_compares_only_true_peers),
        cmocka_unit_test(counters_that_never_move_are_no_idle_array),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
