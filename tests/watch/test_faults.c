/* Each layout with each fault, in sight and hidden, over many seeds. */
#include "probes/layout/map.h"
#include "tests/watch/expect.h"

#define SEEDS 6

static const struct geometry layouts[] = {
    RAID(RAID0, 0, 4, 64),
    RAID(RAID1, 0, 2, 0),
    RAID(RAID4, 0, 5, 128),
    RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 3, 512),
    RAID(RAID5, LAYOUT_LEFT_SYMMETRIC, 6, 64),
    RAID(RAID5, LAYOUT_LEFT_ASYMMETRIC, 12, 32),
    RAID(RAID5, LAYOUT_RIGHT_SYMMETRIC, 5, 256),
    RAID(RAID5, LAYOUT_RIGHT_ASYMMETRIC, 4, 1024),
    RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 6, 512),
    RAID(RAID10, LAYOUT_NEAR(2), 6, 512),
    RAID(RAID10, LAYOUT_FAR(2), 4, 512),
    RAID(RAID10, LAYOUT_OFFSET(2), 4, 512),
    RAID(ZIGZAG, 0, 4, 32),
    RAID(PQ, 0, 6, 32),
    RAID(CHAINED, 0, 6, 32),
};

struct trial {
    struct sim_config config;
    enum view view;
    unsigned slot;
    unsigned extra_slots; /* the other legs of a hidden mirror */
};

static void for_each_trial(void (*run)(struct trial *trial))
{
    static const char *const drives[] = {"7200", "15k", "7200-fifo"};
    for (size_t i = 0; i < COUNT_OF(layouts); i++) {
        for (unsigned seed = 0; seed < 2 * SEEDS; seed++) {
            const struct geometry *geometry = &layouts[i];
            struct trial trial = {.config = {.geometry = *geometry,
                                             .seed = seed,
                                             .drive = sim_drive_model_find(drives[seed % 3]),
                                             .hold_completions = seed / 2 % 2,
                                             .overhead_ns = 200 * NS_PER_US},
                                  .view = seed % 2 ? VIEW_KNOWN : VIEW_KERNEL};
            /* No read of the array reaches the parity disk of a RAID 4. */
            trial.slot = seed / 2 % (geometry->disks - (geometry->level == LEVEL_RAID4));
            if (trial.view == VIEW_KNOWN)
                trial.extra_slots = slots_count(map_readers(geometry, 0)) - 1;
            run(&trial);
        }
    }
}

static void lose_a_member(struct trial *trial)
{
    SCENARIO *scenario = scenario_new(trial->config, trial->view);
    expect_healthy(scenario);
    expect_steady(scenario, 10);
    scenario_set_dead(scenario, trial->slot, true);
    if (!map_survives(&trial->config.geometry, SLOT_BIT(trial->slot))) {
        expect_finding(scenario, FINDING_IO_ERROR, 0, 0);
        return;
    }
    uint64_t reads =
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(trial->slot), trial->extra_slots);
    expect(scenario, reads <= 600 + 60 * trial->config.geometry.disks, "fewer reads");
    scenario_set_dead(scenario, trial->slot, false);
    expect_recovery(scenario);
}

static void slow_a_member(struct trial *trial)
{
    SCENARIO *scenario = scenario_new(trial->config, trial->view);
    expect_healthy(scenario);
    sim_set_slowdown(scenario->sim, trial->slot, 1.5);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(trial->slot), trial->extra_slots);
    sim_set_slowdown(scenario->sim, trial->slot, 1);
    expect_recovery(scenario);
}

static void share_a_drive(struct trial *trial)
{
    const struct geometry *geometry = &trial->config.geometry;
    unsigned other = (trial->slot + 2) % (geometry->disks - (geometry->level == LEVEL_RAID4));
    if (other == trial->slot)
        other = !trial->slot;
    /* With completions held back, a hidden mirror on one disk is just a slow disk. */
    trial->config.hold_completions &= geometry->level != LEVEL_RAID1;
    SCENARIO *scenario = scenario_new(trial->config, trial->view);
    sim_share_drive(scenario->sim, trial->slot, other);
    expect_finding(scenario, FINDING_SHARED_DISK, SLOT_BIT(trial->slot) | SLOT_BIT(other),
                   2 * trial->extra_slots);
}

static void mix_in_a_drive(struct trial *trial)
{
    trial->config.slot_drive[trial->slot] = sim_drive_model_find("5400");
    SCENARIO *scenario = scenario_new(trial->config, trial->view);
    expect_finding(scenario, FINDING_HETEROGENEOUS, SLOT_BIT(trial->slot), trial->extra_slots);
}

static void test_dead(void **state)
{
    (void)state;
    for_each_trial(lose_a_member);
}

static void test_slow(void **state)
{
    (void)state;
    for_each_trial(slow_a_member);
}

static void test_shared(void **state)
{
    (void)state;
    for_each_trial(share_a_drive);
}

static void test_heterogeneous(void **state)
{
    (void)state;
    for_each_trial(mix_in_a_drive);
}

static void test_two_dead_in_raid6(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct sim_config config = {.geometry = RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 4 + seed, 64),
                                    .seed = seed};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        scenario_set_dead(scenario, 1, true);
        scenario_set_dead(scenario, 3, true);
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(1) | SLOT_BIT(3), 0);
    }
}

static void test_slow_parity_disk(void **state)
{
    (void)state;
    SCENARIO *scenario =
        scenario_new((struct sim_config){.geometry = RAID(RAID4, 0, 5, 64)}, VIEW_KERNEL);
    expect_healthy(scenario);
    sim_set_slowdown(scenario->sim, 4, 1.5);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(4), 0);
    assert_string_equal(scenario->findings.items[0].members[0], "sd4");
}

static void test_slow_by_the_admins_ratio(void **state)
{
    (void)state;
    SCENARIO *scenario =
        scenario_new((struct sim_config){.geometry = RAID(RAID0, 0, 4, 64)}, VIEW_KERNEL);
    scenario->slow_ratio = 3;
    expect_healthy(scenario);
    sim_set_slowdown(scenario->sim, 1, 2);
    expect_steady(scenario, 60);
    sim_set_slowdown(scenario->sim, 1, 5);
    expect_finding(scenario, FINDING_SLOW_DISK, SLOT_BIT(1), 0);
}

static void test_shared_severity(void **state)
{
    (void)state;
    static const struct {
        struct geometry geometry;
        enum status severity;
    } cases[] = {
        {RAID5_OF(6), STATUS_CRITICAL},
        {RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 6, 64), STATUS_WARNING},
        {RAID(RAID0, 0, 6, 64), STATUS_WARNING},
        {RAID(RAID10, LAYOUT_NEAR(2), 6, 64), STATUS_WARNING},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        SCENARIO *scenario =
            scenario_new((struct sim_config){.geometry = cases[i].geometry}, VIEW_KERNEL);
        sim_share_drive(scenario->sim, 4, 1);
        expect_finding(scenario, FINDING_SHARED_DISK, SLOT_BIT(1) | SLOT_BIT(4), 0);
        assert_int_equal(scenario->findings.items[0].severity, cases[i].severity);
    }
}

static void test_one_look_finds_a_shared_drive(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 60; seed++) {
        struct sim_config config = {.geometry = RAID5_OF(6), .seed = seed};
        struct estimate known = {
            .source = SOURCE_TIMING, .count = 1, .candidates = {config.geometry}};
        unsigned slot = seed % 6, other = (slot + 1 + seed / 6 % 5) % 6;
        SCENARIO *scenario = scenario_new(config, VIEW_HIDDEN);
        sim_share_drive(scenario->sim, slot, other);
        assert_int_equal(watch_once(scenario->watch, &scenario->facts, &known), 0);
        const struct findings *findings = &scenario_report(scenario)->findings;
        expect(scenario,
               findings->count == 1 && findings->items[0].kind == FINDING_SHARED_DISK &&
                   finding_slot_set(&findings->items[0]) == (SLOT_BIT(slot) | SLOT_BIT(other)),
               "the shared drive");
    }
}

static void test_beside_a_load(void **state)
{
    (void)state;
    static const struct geometry geometries[] = {RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 6, 128),
                                                 RAID(RAID10, LAYOUT_NEAR(2), 6, 512)};
    for (unsigned seed = 0; seed < 2 * SEEDS; seed++) {
        struct sim_config config = {
            .geometry = geometries[seed % 2], .seed = seed, .no_counters = seed % 3 == 0};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 4});
        expect_healthy(scenario);
        expect_steady(scenario, 20);
        scenario_set_dead(scenario, seed % 6, true);
        expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(seed % 6), seed % 2);
    }
}

/* Both make the dead slot's reads far slower than those of the disks that serve them. */
static void test_dead_beside_a_heavy_load_on_a_slow_host(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 20; seed++) {
        struct sim_config config = {.geometry = RAID(RAID6, LAYOUT_LEFT_SYMMETRIC, 6, 128),
                                    .seed = seed,
                                    .overhead_ns = 6 * NS_PER_MS};
        SCENARIO *scenario = scenario_new(config, VIEW_KNOWN);
        sim_set_load(scenario->sim, &(struct sim_load){.depth = 7});
        expect_healthy(scenario);
        scenario_set_dead(scenario, seed % 6, true);
        assert_in_range(expect_finding(scenario, FINDING_DEGRADED, SLOT_BIT(seed % 6), 0), 1, 6000);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_dead),
        cmocka_unit_test(test_slow),
        cmocka_unit_test(test_shared),
        cmocka_unit_test(test_heterogeneous),
        cmocka_unit_test(test_two_dead_in_raid6),
        cmocka_unit_test(test_slow_parity_disk),
        cmocka_unit_test(test_slow_by_the_admins_ratio),
        cmocka_unit_test(test_shared_severity),
        cmocka_unit_test(test_one_look_finds_a_shared_drive),
        cmocka_unit_test(test_beside_a_load),
        cmocka_unit_test(test_dead_beside_a_heavy_load_on_a_slow_host),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
