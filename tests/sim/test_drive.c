#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "probes/sim/drive.h"
#include "probes/util/rng.h"
#include "tests/sim/near.h"

struct rig {
    struct sim_drive drive;
    uint64_t now_ns;
};

static struct rig rig_of(const char *name)
{
    struct rig rig = {0};
    sim_drive_init(&rig.drive, sim_drive_model_find(name), 0, 0);
    return rig;
}

static double serve_ms(struct rig *rig, uint64_t sector, uint32_t sectors, bool write)
{
    struct sim_access access =
        sim_drive_access(&rig->drive, sector * SIM_SECTOR_BYTES, sectors * SIM_SECTOR_BYTES, write);
    uint64_t ns = sim_drive_serve(&rig->drive, &access, rig->now_ns);
    rig->now_ns += ns;
    return (double)ns / NS_PER_MS;
}

static double random_read_ms(struct rig rig)
{
    struct rng rng = {1};
    double sum = 0;
    for (int i = 0; i < 20000; i++)
        sum +=
            serve_ms(&rig, rng_below(&rng, rig.drive.capacity_bytes / SIM_SECTOR_BYTES), 1, false);
    return sum / 20000;
}

static void random_reads_take_a_mean_seek_and_half_a_turn(void **state)
{
    (void)state;
    assert_near(random_read_ms(rig_of("lightning")), 12.5 + 13.9 / 2 + 13.9 / 48, 0.02);
    assert_near(random_read_ms(rig_of("7200")), 7.8 + 8.33 / 2, 0.03);
    struct rig slow = rig_of("15k");
    slow.drive.slowdown = 1.5;
    assert_near(random_read_ms(slow), 1.5 * random_read_ms(rig_of("15k")), 0.02);
}

/* The time from one sector to another, by writes, which the drive does not cache. */
static double hop_ms(uint64_t from, uint64_t to)
{
    struct rig rig = rig_of("9lzx");
    serve_ms(&rig, from, 1, true);
    return serve_ms(&rig, to, 1, true);
}

static void hops_show_rotation_and_skew(void **state)
{
    (void)state;
    const double sector_ms = 6.0 / 272;
    assert_near(hop_ms(5, 5), 6, 0.001);
    assert_near(hop_ms(0, 2), 6 + 2 * sector_ms, 0.001);
    assert_near(hop_ms(0, 50), 50 * sector_ms, 0.001);
    assert_near(hop_ms(250, 300), (50 + 36) * sector_ms, 0.001);
    assert_near(hop_ms(2700, 2750), (50 + 84) * sector_ms, 0.001);
}

static void a_stream_runs_at_the_rate_of_the_platters(void **state)
{
    (void)state;
    struct rig rig = rig_of("7200");
    for (uint64_t i = 0; i < 4000; i++)
        serve_ms(&rig, i * 128, 128, false);
    double track_ms = 8.333 + (3 * 0.6 + 0.8) / 4;
    assert_near((double)rig.now_ns / NS_PER_MS, 4000.0 * 128 / 3580 * track_ms, 0.02);
}

static void read_ahead_serves_only_what_follows(void **state)
{
    (void)state;
    struct rig rig = rig_of("7200");
    serve_ms(&rig, 1000000, 8, false);
    serve_ms(&rig, 900000000, 8, false);
    assert_true(serve_ms(&rig, 1000100, 8, false) < 0.1);
    assert_true(serve_ms(&rig, 999000, 8, false) > 5);
}

static void the_nearest_request_goes_first(void **state)
{
    (void)state;
    struct rig rig = rig_of("7200");
    struct sim_access far = sim_drive_access(&rig.drive, 1000 * GIB, 4096, false);
    struct sim_access near = sim_drive_access(&rig.drive, GIB, 4096, false);
    const struct sim_access *waiting[] = {&far, &near, &far};
    assert_int_equal(sim_drive_nearest(&rig.drive, waiting, COUNT_OF(waiting), 0), 1);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_reads_take_a_mean_seek_and_half_a_turn),
        cmocka_unit_test(hops_show_rotation_and_skew),
        cmocka_unit_test(a_stream_runs_at_the_rate_of_the_platters),
        cmocka_unit_test(read_ahead_serves_only_what_follows),
        cmocka_unit_test(the_nearest_request_goes_first),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
