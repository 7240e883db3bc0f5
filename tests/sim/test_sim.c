#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "probes/sim/write.h"
#include "probes/util/rng.h"
#include "tests/sim/near.h"

#define CHUNK (64 * KIB)
#define SIM CLEANUP(sim_freep) struct sim
#define MAX_BATCH 512

static struct sim_config array_of(enum level level, unsigned layout, unsigned disks)
{
    return (struct sim_config){
        .geometry = {level, layout, disks, .chunk_bytes = level_has_chunks(level) ? CHUNK : 0},
        .members_visible = true};
}

static struct sim_config raid5(void)
{
    return array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 6);
}

static struct sim *build(struct sim_config config)
{
    struct sim *sim = NULL;
    assert_int_equal(sim_new(&config, &sim), 0);
    return sim;
}

static struct device_read request(int target, uint64_t offset_bytes)
{
    return (struct device_read){.target = target, .bytes = 4096, .offset_bytes = offset_bytes};
}

static double batch_ms(struct sim *sim, struct device_read *requests, size_t count, bool write)
{
    struct device *device = sim_device(sim);
    uint64_t begin_ns = clock_now_ns(device->clock);
    int r = write ? sim_write_batch(sim, requests, count)
                  : device->ops->read_batch(device, requests, count);
    assert_int_equal(r, 0);
    return (double)(clock_now_ns(device->clock) - begin_ns) / NS_PER_MS;
}

static struct device_read read_one(struct sim *sim, int target, uint64_t offset_bytes)
{
    struct device_read read = request(target, offset_bytes);
    batch_ms(sim, &read, 1, false);
    return read;
}

static double read_ms(struct sim *sim, uint64_t offset_bytes)
{
    return (double)read_one(sim, TARGET_ARRAY, offset_bytes).end_ns / NS_PER_MS;
}

/* The mean time of eight reads, split between two chunks of the pattern. */
static double pair_ms(struct sim *sim, unsigned a, unsigned b)
{
    struct rng rng = {7};
    uint64_t pattern_bytes = map_pattern_chunks(sim_geometry(sim)) * CHUNK;
    double sum = 0;
    for (int round = 0; round < 300; round++) {
        struct device_read reads[8];
        for (size_t i = 0; i < COUNT_OF(reads); i++) {
            uint64_t pattern = rng_below(&rng, sim_device(sim)->size_bytes / pattern_bytes);
            reads[i] = request(TARGET_ARRAY, pattern * pattern_bytes + (i % 2 ? a : b) * CHUNK);
        }
        sum += batch_ms(sim, reads, COUNT_OF(reads), false);
    }
    return sum / 300;
}

static double flood_ms(struct sim *sim, size_t count, bool write)
{
    struct rng rng = {clock_now_ns(sim_device(sim)->clock)};
    struct device_read requests[MAX_BATCH];
    for (size_t i = 0; i < count; i++)
        requests[i] =
            request(TARGET_ARRAY, rng_below(&rng, sim_device(sim)->size_bytes / 4096) * 4096);
    return batch_ms(sim, requests, count, write);
}

static uint64_t completed(struct sim *sim, int target)
{
    struct device_traffic traffic;
    assert_int_equal(sim_device(sim)->ops->traffic(sim_device(sim), target, &traffic), 0);
    return traffic.completed;
}

static void reads_on_one_drive_queue_and_are_reordered(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    SIM *sorting = build(config);
    config.drive = sim_drive_model_find("7200-fifo");
    SIM *fifo = build(config);
    assert_near(pair_ms(sorting, 0, 1) / pair_ms(sorting, 0, 0), 0.65, 0.05);
    assert_near(pair_ms(fifo, 0, 0), 8 * 12.0, 0.05);
    assert_true(pair_ms(sorting, 0, 0) < 0.8 * pair_ms(fifo, 0, 0));
}

static void a_dead_slot_collides_with_every_other(void **state)
{
    (void)state;
    SIM *sim = build(raid5());
    double same = pair_ms(sim, 0, 0);
    sim_set_dead(sim, 2, true);
    uint64_t before = completed(sim, 2);
    assert_near(pair_ms(sim, 2, 5), same, 0.07);
    assert_near(pair_ms(sim, 0, 1), 0.65 * same, 0.07);
    assert_int_equal(completed(sim, 2), before);
    assert_int_equal(read_one(sim, 2, 0).error, -EIO);
    assert_int_equal(read_one(sim, TARGET_ARRAY, 2 * CHUNK).error, 0);
    sim_set_dead(sim, 3, true);
    assert_int_equal(read_one(sim, TARGET_ARRAY, 2 * CHUNK).error, -EIO);
}

static void mirrors_follow_md(void **state)
{
    (void)state;
    SIM *sim = build(array_of(LEVEL_RAID1, 0, 2));
    for (uint64_t i = 0; i < 10; i++)
        read_ms(sim, i * GIB);
    assert_int_equal(completed(sim, 1), 0);
    flood_ms(sim, 2, false);
    assert_int_equal(completed(sim, 1), 1);
    double both = pair_ms(sim, 0, 0);
    sim_set_dead(sim, 0, true);
    assert_true(pair_ms(sim, 0, 0) > 1.25 * both);

    SIM *far = build(array_of(LEVEL_RAID10, LAYOUT_FAR(2), 4));
    pair_ms(far, 1, 1);
    assert_int_equal(completed(far, 2), 0);
    sim_set_dead(far, 1, true);
    pair_ms(far, 1, 1);
    assert_int_equal(completed(far, 2), completed(far, 1));
}

static void controllers_have_other_mirror_policies(void **state)
{
    (void)state;
    struct sim_config config = array_of(LEVEL_RAID1, 0, 2);
    config.mirrors = MIRROR_SHORTEST_QUEUE;
    SIM *even = build(config);
    config.mirrors = MIRROR_FIRST_LEG;
    SIM *first = build(config);
    flood_ms(even, 100, false);
    flood_ms(first, 100, false);
    assert_int_equal(completed(even, 1), 50);
    assert_int_equal(completed(first, 1), 0);
}

static void slow_and_shared_drives(void **state)
{
    (void)state;
    SIM *sim = build(raid5());
    double same = pair_ms(sim, 0, 0);
    sim_set_slowdown(sim, 5, 2);
    assert_near(pair_ms(sim, 5, 5), 2 * same, 0.05);
    sim_share_drive(sim, 3, 1);
    assert_near(pair_ms(sim, 1, 3), same, 0.1);
    assert_int_equal(sim_busy_ns(sim, 3), sim_busy_ns(sim, 1));
}

static void flash_has_no_collisions(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    config.drive = sim_drive_model_find("flash");
    SIM *sim = build(config);
    assert_true(pair_ms(sim, 0, 0) < 0.15);
    assert_near(pair_ms(sim, 0, 1), pair_ms(sim, 0, 0), 0.1);
}

static void held_completions_end_with_the_next(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    SIM *prompt = build(config);
    config.hold_completions = true;
    SIM *holding = build(config);
    struct device_read truth[] = {request(0, GIB), request(0, 90 * GIB), request(1, GIB)};
    struct device_read seen[] = {truth[0], truth[1], truth[2]};
    batch_ms(prompt, truth, 3, false);
    batch_ms(holding, seen, 3, false);
    assert_true(truth[0].end_ns < truth[1].end_ns);
    assert_int_equal(seen[0].end_ns, truth[1].end_ns);
    assert_int_equal(seen[1].end_ns, truth[1].end_ns);
    assert_int_equal(seen[2].end_ns, truth[2].end_ns);
}

static void a_delay_holds_a_read_back(void **state)
{
    (void)state;
    SIM *sim = build(raid5());
    struct device_read reads[] = {request(0, GIB), request(1, GIB)};
    reads[1].delay_ns = NS_PER_S;
    batch_ms(sim, reads, 2, false);
    assert_in_range(reads[0].end_ns, 1, 30 * NS_PER_MS);
    assert_int_equal(reads[1].start_ns, NS_PER_S);
    assert_in_range(reads[1].end_ns, NS_PER_S + 1, NS_PER_S + 30 * NS_PER_MS);
}

static void a_skipped_sleep_counts_the_traffic_of_a_simulated_one(void **state)
{
    (void)state;
    const struct sim_load load = {.depth = 4, .write_share = 0.3, .think_ns = 20 * NS_PER_MS};
    SIM *exact = build(raid5());
    SIM *skipped = build(raid5());
    double idle = pair_ms(exact, 0, 1);
    uint64_t own = completed(exact, TARGET_ARRAY);
    sim_set_load(exact, &load);
    sim_set_load(skipped, &load);
    for (int i = 0; i < 60000; i++)
        clock_sleep(sim_device(exact)->clock, 10 * NS_PER_MS);
    for (int i = 0; i < 600; i++)
        clock_sleep(sim_device(skipped)->clock, 3600 * NS_PER_S);
    assert_near(completed(skipped, TARGET_ARRAY), 3600 * (completed(exact, TARGET_ARRAY) - own),
                0.1);
    assert_true(pair_ms(skipped, 0, 1) > 1.1 * idle);

    sim_set_load(skipped, &(struct sim_load){0});
    clock_sleep(sim_device(skipped)->clock, NS_PER_S);
    uint64_t before = completed(skipped, TARGET_ARRAY);
    clock_sleep(sim_device(skipped)->clock, NS_PER_S);
    assert_int_equal(completed(skipped, TARGET_ARRAY), before);
}

static void load_on_a_lost_array_lets_time_pass(void **state)
{
    (void)state;
    SIM *sim = build(array_of(LEVEL_SINGLE, 0, 1));
    sim_set_dead(sim, 0, true);
    sim_set_load(sim, &(struct sim_load){.depth = 2, .write_share = 0.5});
    clock_sleep(sim_device(sim)->clock, NS_PER_S);
    assert_int_equal(read_one(sim, TARGET_ARRAY, 0).error, -EIO);
}

static void drives_hang_fail_and_spin_down(void **state)
{
    (void)state;
    SIM *sim = build(array_of(LEVEL_RAID0, 0, 2));
    sim_hang(sim, 0, 40 * NS_PER_S);
    assert_true(read_ms(sim, CHUNK) < 30);
    assert_near(read_ms(sim, 0), 40000, 0.01);
    sim_set_failing(sim, 1, true);
    assert_int_equal(read_one(sim, TARGET_ARRAY, CHUNK).error, -EIO);

    sim_set_spin_down(sim, 600 * NS_PER_S, 8 * NS_PER_S);
    clock_sleep(sim_device(sim)->clock, 599 * NS_PER_S);
    assert_true(read_ms(sim, GIB) < 30);
    clock_sleep(sim_device(sim)->clock, 601 * NS_PER_S);
    assert_near(read_ms(sim, 2 * GIB), 8000, 0.01);
}

static void caches_and_thin_space_answer_without_a_drive(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    config.written_share = 0.5;
    config.prefetch_bytes = MIB;
    SIM *sim = build(config);
    assert_true(read_ms(sim, sim_device(sim)->size_bytes - MIB) < 0.1);
    assert_true(read_ms(sim, 100 * GIB) > 1);
    assert_true(read_ms(sim, 100 * GIB + MIB) < 0.1);
    assert_true(read_ms(sim, 100 * GIB + 30 * MIB) > 0.5);

    config = array_of(LEVEL_SINGLE, 0, 1);
    config.cache_hit_share = 0.75;
    SIM *cached = build(config);
    flood_ms(cached, MAX_BATCH, false);
    assert_near(completed(cached, 0), MAX_BATCH / 4.0, 0.25);
}

static uint64_t commands_of_a_write(struct sim_config config)
{
    SIM *sim = build(config);
    uint64_t commands = 0;
    flood_ms(sim, 1, true);
    for (unsigned slot = 0; slot < config.geometry.disks; slot++)
        commands += completed(sim, (int)slot);
    return commands;
}

static void a_small_write_costs_what_its_level_demands(void **state)
{
    (void)state;
    assert_int_equal(commands_of_a_write(array_of(LEVEL_RAID0, 0, 6)), 1);
    assert_int_equal(commands_of_a_write(array_of(LEVEL_CHAINED, 0, 6)), 2);
    assert_int_equal(commands_of_a_write(array_of(LEVEL_RAID5, 2, 2)), 2);
    assert_int_equal(commands_of_a_write(array_of(LEVEL_RAID5, 2, 3)), 3);
    assert_int_equal(commands_of_a_write(array_of(LEVEL_RAID5, 2, 6)), 4);
    assert_int_equal(commands_of_a_write(array_of(LEVEL_PQ, 0, 8)), 6);
}

static void a_whole_stripe_is_written_without_reads(void **state)
{
    (void)state;
    SIM *sim = build(raid5());
    struct device_read write = {TARGET_ARRAY, 5 * CHUNK, .offset_bytes = 35 * CHUNK};
    batch_ms(sim, &write, 1, true);
    for (int slot = 0; slot < 6; slot++)
        assert_int_equal(completed(sim, slot), 1);
}

static void a_hung_drive_stops_other_traffic(void **state)
{
    (void)state;
    SIM *sim = build(array_of(LEVEL_SINGLE, 0, 1));
    sim_hang(sim, 0, 100 * NS_PER_S);
    sim_set_load(sim, &(struct sim_load){.depth = 2});
    clock_sleep(sim_device(sim)->clock, 99 * NS_PER_S);
    assert_int_equal(completed(sim, TARGET_ARRAY), 0);
    clock_sleep(sim_device(sim)->clock, 2 * NS_PER_S);
    assert_true(completed(sim, TARGET_ARRAY) > 0);
}

static void a_write_back_cache_fills_and_drains(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    config.write_cache_bytes = 256 * 4096;
    SIM *sim = build(config);
    assert_true(flood_ms(sim, 256, true) < 1);
    assert_true(flood_ms(sim, 256, true) > 500);
    clock_sleep(sim_device(sim)->clock, 60 * NS_PER_S);
    assert_true(flood_ms(sim, 256, true) < 1);
}

static void zones_and_custom_tables_route_reads(void **state)
{
    (void)state;
    struct sim_config config = array_of(LEVEL_RAID0, 0, 2);
    config.slot_bytes[0] = GIB;
    config.slot_bytes[1] = 3 * GIB;
    SIM *zoned = build(config);
    assert_int_equal(sim_device(zoned)->size_bytes, 4 * GIB);
    read_ms(zoned, 3 * GIB);
    assert_int_equal(completed(zoned, 1), 1);

    config = array_of(LEVEL_RAID0, 0, 3);
    config.geometry.level = LEVEL_UNKNOWN;
    config.custom = &(struct suspected_layout){4, {0, 2, 1, 2}};
    SIM *custom = build(config);
    for (uint64_t chunk = 0; chunk < 8; chunk++)
        read_ms(custom, chunk * CHUNK);
    assert_int_equal(completed(custom, 1), 2);
    assert_int_equal(completed(custom, 2), 4);
}

static void what_cannot_be_is_refused(void **state)
{
    (void)state;
    struct sim_config config = raid5();
    config.sector_bytes = 4096;
    config.members_visible = false;
    SIM *sim = build(config);
    struct device *device = sim_device(sim);
    struct device_read read = request(0, 0);
    assert_int_equal(device->ops->read_batch(device, &read, 1), -EINVAL);
    assert_int_equal(read_one(sim, TARGET_ARRAY, 512).error, -EINVAL);
    assert_int_equal(read_one(sim, TARGET_ARRAY, device->size_bytes).error, -EINVAL);

    struct sim *none = NULL;
    config.size_bytes = device->size_bytes + 4096;
    assert_int_equal(sim_new(&config, &none), -EINVAL);
    config = array_of(LEVEL_RAID6, 2, 3);
    assert_int_equal(sim_new(&config, &none), -EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(reads_on_one_drive_queue_and_are_reordered),
        cmocka_unit_test(a_dead_slot_collides_with_every_other),
        cmocka_unit_test(mirrors_follow_md),
        cmocka_unit_test(controllers_have_other_mirror_policies),
        cmocka_unit_test(slow_and_shared_drives),
        cmocka_unit_test(flash_has_no_collisions),
        cmocka_unit_test(held_completions_end_with_the_next),
        cmocka_unit_test(a_delay_holds_a_read_back),
        cmocka_unit_test(a_skipped_sleep_counts_the_traffic_of_a_simulated_one),
        cmocka_unit_test(load_on_a_lost_array_lets_time_pass),
        cmocka_unit_test(drives_hang_fail_and_spin_down),
        cmocka_unit_test(caches_and_thin_space_answer_without_a_drive),
        cmocka_unit_test(a_small_write_costs_what_its_level_demands),
        cmocka_unit_test(a_whole_stripe_is_written_without_reads),
        cmocka_unit_test(a_hung_drive_stops_other_traffic),
        cmocka_unit_test(a_write_back_cache_fills_and_drains),
        cmocka_unit_test(zones_and_custom_tables_route_reads),
        cmocka_unit_test(what_cannot_be_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
