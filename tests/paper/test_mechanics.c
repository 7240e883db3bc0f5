#include "tests/paper/rig.h"

#include <errno.h>
#include <math.h>
#include <stdio.h>

#include "probes/layout/map.h"
#include "probes/paper/column.h"
#include "probes/paper/mechanics.h"
#include "probes/paper/skippy.h"
#include "probes/sim/drive.h"

#define SEEDS 5

static struct mechanics measure(struct sim_config config, unsigned slot)
{
    struct rig rig;
    struct mechanics mechanics;
    rig_open(&rig, config);
    assert_int_equal(mechanics_measure(&rig.prober, sim_geometry(rig.sim), 0, slot, &mechanics), 0);
    assert_in_range(rig.prober.reads, 1, 850);
    sim_free(rig.sim);
    return mechanics;
}

static void the_9lzx_is_recovered_through_each_layout(void **state)
{
    (void)state;
    const struct geometry geometries[] = {
        array_of(LEVEL_SINGLE, 0, 1, 0),
        array_of(LEVEL_RAID0, 0, 2, 16),
        array_of(LEVEL_RAID1, 0, 2, 0),
        array_of(LEVEL_RAID10, LAYOUT_FAR(2), 4, 64),
        array_of(LEVEL_RAID6, LAYOUT_RIGHT_ASYMMETRIC, 6, 8),
        array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 6, 64),
    };
    struct mechanics found;
    for (size_t i = 0; i < COUNT_OF(geometries) * SEEDS; i++) {
        found = measure(
            (struct sim_config){.geometry = geometries[i / SEEDS], .seed = i, .overhead_ns = 30000},
            0);
        assert_near(found.rotation_seconds, 0.006, 0.002);
        assert_near(found.track_bytes, 272 * 512, 0.01);
        assert_near(found.transfer_bytes_per_second, 272 * 512 / 0.006, 0.01);
        assert_near(found.head_switch_seconds, 0.0008, 0.05);
        assert_near(found.cylinder_switch_seconds, 0.0018, 0.05);
        assert_int_equal(found.surfaces, 10);
        assert_near(found.positioning_seconds, 0.0095, 0.12);
    }
    printf("9LZX in RAID 5: rotation %.3f ms, %.0f sectors a track, head switch %.2f ms, cylinder "
           "switch %.2f ms, %u surfaces\n",
           1000 * found.rotation_seconds, (double)found.track_bytes / 512,
           1000 * found.head_switch_seconds, 1000 * found.cylinder_switch_seconds, found.surfaces);
}

static void an_odd_member_shows_despite_read_ahead_and_jitter(void **state)
{
    (void)state;
    static const char *const kinds[] = {"5400", "7200-fifo", "10k", "15k"};
    for (size_t i = 0; i < COUNT_OF(kinds) * SEEDS; i++) {
        const struct sim_drive_model *odd = sim_drive_model_find(kinds[i / SEEDS]);
        struct sim_config config = {.geometry =
                                        array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 5, 512),
                                    .drive = sim_drive_model_find("7200"),
                                    .slot_drive[3] = odd,
                                    .overhead_ns = 200000,
                                    .sector_bytes = i % 2 ? 4096 : 512,
                                    .seed = i};
        config.geometry.offset_bytes = MIB + 4 * KIB;
        struct mechanics found = measure(config, 3);
        assert_near(found.rotation_seconds, ns_to_seconds(odd->rotation_ns), 0.005);
        assert_near(found.track_bytes, odd->track_sectors * 512, 0.1);
    }
}

static void rotation_shows_through_heavy_jitter(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < SEEDS; seed++) {
        struct mechanics found =
            measure((struct sim_config){.geometry = array_of(LEVEL_RAID0, 0, 4, 32),
                                        .drive = sim_drive_model_find("15k"),
                                        .overhead_ns = 2 * NS_PER_MS,
                                        .seed = seed},
                    1);
        assert_near(found.rotation_seconds, 0.004, 0.01);
        if (found.track_bytes)
            assert_near(found.track_bytes, 2190 * 512, 0.2);
        assert_int_equal(found.surfaces, 0);
    }
}

static void flash_has_no_rotation(void **state)
{
    (void)state;
    struct mechanics found =
        measure((struct sim_config){.geometry = array_of(LEVEL_RAID0, 0, 2, 64),
                                    .drive = sim_drive_model_find("flash")},
                1);
    assert_true(found.rotation_seconds == 0 && found.track_bytes == 0 && found.reason[0]);
    assert_near(found.transfer_bytes_per_second, 2e9, 0.1);
}

static void mirrors_that_take_turns_give_no_half_rotation(void **state)
{
    (void)state;
    static struct skippy_walk walk = {.count = 64};
    const double turn = 0.008;
    for (unsigned legs = 1; legs <= 2; legs++) {
        struct rng rng = {legs};
        double ended = 0;
        for (unsigned i = 0; i < walk.count; i++) {
            double phase = i % legs / 2.0, began = ended + 2 * turn * rng_unit(&rng);
            double end = (ceil(began / turn - phase) + phase) * turn;
            walk.steps[i] =
                (struct skippy_step){.seconds = end - ended, .read_seconds = end - began};
            ended = end;
        }
        assert_near(skippy_rotation(&walk), legs == 1 ? turn : 0, 0.01);
    }
}

static void late_wake_ups_are_no_track_edges(void **state)
{
    (void)state;
    static struct skippy_walk walk = {.count = 400};
    for (uint64_t seed = 0; seed < 50; seed++) {
        struct mechanics found = {.rotation_seconds = 0.006, .track_bytes = MIB};
        struct rng rng = {seed};
        uint64_t position = GIB;
        double was_late = 0;
        for (unsigned i = 0; i < walk.count; i++) {
            uint64_t stride = rng_below(&rng, MIB / 2);
            double late = 0.0003 * rng_unit(&rng) +
                          (rng_below(&rng, 3) ? 0 : 0.0008 + 0.0005 * rng_unit(&rng));
            position -= stride;
            walk.steps[i] = (struct skippy_step){.position_bytes = position,
                                                 .stride_bytes = stride,
                                                 .seconds = 0.006 * (4 - (double)stride / MIB) +
                                                            late - was_late};
            was_late = late;
        }
        skippy_fit(&walk, &found);
        assert_true(found.head_switch_seconds == 0 && found.surfaces == 0);
        assert_near(found.track_bytes, MIB, 0.1);
    }
}

static void other_traffic_brings_no_wrong_figure(void **state)
{
    (void)state;
    for (unsigned seed = 0; seed < 4 * SEEDS; seed++) {
        struct rig rig;
        struct mechanics found;
        rig_open(&rig,
                 (struct sim_config){.geometry = array_of(LEVEL_RAID0, 0, 4, 64), .seed = seed});
        sim_set_load(rig.sim, &(struct sim_load){.depth = 1 + seed % 4,
                                                 .think_ns = (seed / 4) * 20 * NS_PER_MS});
        assert_int_equal(mechanics_measure(&rig.prober, sim_geometry(rig.sim), 0, 1, &found), 0);
        if (found.rotation_seconds > 0)
            assert_near(found.rotation_seconds, 0.006, 0.01);
        else
            assert_string_not_equal(found.reason, "");
        if (found.track_bytes)
            assert_near(found.track_bytes, 272 * 512, 0.03);
        assert_true(found.surfaces == 0 || found.surfaces == 10);
        sim_free(rig.sim);
    }
}

static void parity_is_read_only_on_the_member_itself(void **state)
{
    (void)state;
    struct rig rig;
    struct mechanics found;
    rig_open(&rig, (struct sim_config){.geometry = array_of(LEVEL_RAID4, 0, 4, 64),
                                       .members_visible = true});
    const struct geometry *geometry = sim_geometry(rig.sim);
    assert_int_equal(mechanics_measure(&rig.prober, geometry, 0, 3, &found), -ENXIO);
    assert_int_equal(mechanics_measure(&rig.prober, geometry, MIB, 0, &found), -ERANGE);
    assert_int_equal(mechanics_measure_member(&rig.prober, 3, geometry->member_bytes, &found), 0);
    assert_near(found.rotation_seconds, 0.006, 0.002);
    sim_free(rig.sim);
}

static void check_column(struct geometry geometry, unsigned slot)
{
    struct device device = {.sector_bytes = 512};
    struct prober prober = {.device = &device, .rng = {slot}};
    struct column column = {&prober, &geometry, slot, GIB, 0, 0};
    column_init(&column);
    for (unsigned i = 0; i < 50; i++) {
        struct device_read read;
        struct mapping mapping;
        uint64_t wanted = column.end_bytes / 2 + rng_below(&prober.rng, column.end_bytes / 2);
        uint64_t position = wanted;
        assert_true(column_read_below(&column, &position, &read));
        assert_in_range(position, wanted - geometry.disks * 24 * KIB, wanted);
        assert_in_range(read.offset_bytes, 0, GIB - 512);
        map_locate(&geometry, read.offset_bytes, &mapping);
        assert_int_equal(mapping.copy[0].slot, slot);
        assert_int_equal(mapping.copy[0].offset_bytes, position);
    }
}

static void a_column_inverts_every_map(void **state)
{
    (void)state;
    struct geometry geometry = {.member_bytes = 4 * GIB, .offset_bytes = 100 * KIB};
    for (unsigned i = 0; geometry_known_scheme(i, &geometry); i++) {
        geometry.chunk_bytes = 24 * KIB;
        for (geometry.disks = 4; level_has_chunks(geometry.level) && geometry.disks <= 7;
             geometry.disks++)
            for (unsigned slot = 0; !geometry_problem(&geometry) && slot < geometry.disks; slot++)
                if (mechanics_reachable(&geometry, slot))
                    check_column(geometry, slot);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_9lzx_is_recovered_through_each_layout),
        cmocka_unit_test(an_odd_member_shows_despite_read_ahead_and_jitter),
        cmocka_unit_test(rotation_shows_through_heavy_jitter),
        cmocka_unit_test(flash_has_no_rotation),
        cmocka_unit_test(mirrors_that_take_turns_give_no_half_rotation),
        cmocka_unit_test(late_wake_ups_are_no_track_edges),
        cmocka_unit_test(other_traffic_brings_no_wrong_figure),
        cmocka_unit_test(parity_is_read_only_on_the_member_itself),
        cmocka_unit_test(a_column_inverts_every_map),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
