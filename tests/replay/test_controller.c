#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "probes/sim/controller/controller.h"
#include "probes/util/rng.h"
#include "tests/sim/near.h"

#define CHUNK (64 * KIB)
#define BLOCK (4 * KIB)

struct request {
    uint64_t offset_bytes, bytes;
    bool write;
};

struct outcome {
    struct controller_results results;
    struct io_tally members;
};

static struct controller_config raid5_of(unsigned disks)
{
    return (struct controller_config){
        .geometry = {LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, disks, .chunk_bytes = CHUNK},
        .depth = 1,
        .block_bytes = BLOCK};
}

static struct outcome run(struct controller_config config, const struct request *requests,
                          size_t count)
{
    CLEANUP(controller_freep) struct controller *controller = NULL;
    struct outcome outcome = {0};
    assert_int_equal(controller_new(&config, &controller), 0);
    for (const struct request *each = requests; each < requests + count; each++)
        assert_int_equal(
            controller_submit(controller, each->offset_bytes, each->bytes, each->write), 0);
    assert_int_equal(controller_finish(controller, &outcome.results), 0);
    for (unsigned slot = 0; slot < config.geometry.disks; slot++) {
        outcome.members.reads += outcome.results.member[slot].reads;
        outcome.members.read_bytes += outcome.results.member[slot].read_bytes;
        outcome.members.write_bytes += outcome.results.member[slot].write_bytes;
    }
    return outcome;
}

static void assert_write_costs(struct controller_config config, uint64_t offset_bytes,
                               uint64_t bytes, uint64_t read_bytes, uint64_t write_bytes)
{
    struct outcome outcome = run(config, &(struct request){offset_bytes, bytes, true}, 1);
    assert_int_equal(outcome.members.read_bytes, read_bytes);
    assert_int_equal(outcome.members.write_bytes, write_bytes);
}

static void parity_comes_from_the_fewest_reads(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(8);
    assert_write_costs(config, 0, CHUNK, 2 * CHUNK, 2 * CHUNK);
    assert_write_costs(config, 0, 6 * CHUNK, CHUNK, 7 * CHUNK);
    assert_write_costs(config, 7 * CHUNK, 7 * CHUNK, 0, 8 * CHUNK);
    assert_write_costs(config, CHUNK - BLOCK, 2 * BLOCK, 4 * BLOCK, 4 * BLOCK);
    assert_write_costs(config, 512, 7 * CHUNK - 512, BLOCK, 8 * CHUNK);
    config.parity_method = PARITY_RECONSTRUCT_WRITE;
    assert_write_costs(config, 0, CHUNK, 6 * CHUNK, 2 * CHUNK);
    config.parity_method = PARITY_READ_MODIFY_WRITE;
    assert_write_costs(config, 0, 6 * CHUNK, 7 * CHUNK, 7 * CHUNK);
    config.geometry.level = LEVEL_RAID6;
    assert_write_costs(config, 0, BLOCK, 3 * BLOCK, 3 * BLOCK);
    config = raid5_of(64);
    assert_write_costs(config, 0, 63 * CHUNK, 0, 64 * CHUNK);
}

/* The thesis's "double" workloads: 15 MiB in chunks, twice over. */
static struct outcome run_double(struct controller_config config, bool write)
{
    struct request requests[480];
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        requests[i] = (struct request){i % 240 * CHUNK, CHUNK, write};
    return run(config, requests, COUNT_OF(requests));
}

static void the_volumes_of_the_thesis_come_out(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(4);
    config.cache_bytes = 512 * MIB;
    config.parity_method = PARITY_RECONSTRUCT_WRITE;
    assert_int_equal(run_double(config, false).members.read_bytes, 30 * MIB);
    assert_int_equal(run_double(config, true).members.read_bytes, 10 * MIB);
    assert_int_equal(run_double(config, true).members.write_bytes, 60 * MIB);
    config.mode = MODE_WRITE_THROUGH;
    assert_int_equal(run_double(config, false).members.read_bytes, 15 * MIB);
    assert_int_equal(run_double(config, false).results.cache_hits, 240);
    assert_int_equal(run_double(config, true).members.read_bytes, 10 * MIB);
    config.cache_bytes = 4 * MIB;
    assert_int_equal(run_double(config, false).members.read_bytes, 30 * MIB);
    assert_int_equal(run_double(config, true).members.read_bytes, 20 * MIB);
}

static void the_cache_drops_the_least_recently_used(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(4);
    config.mode = MODE_WRITE_THROUGH;
    config.cache_bytes = 2 * BLOCK;
    struct request requests[6];
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        requests[i] = (struct request){(uint64_t)("abacab"[i]) * MIB, BLOCK, false};
    assert_int_equal(run(config, requests, COUNT_OF(requests)).results.cache_hits, 2);

    config.cache_bytes = MIB;
    struct request partly[] = {{BLOCK, BLOCK, false}, {0, 3 * BLOCK, false}};
    assert_int_equal(run(config, partly, 2).members.read_bytes, 3 * BLOCK);
}

static void write_back_absorbs_rewrites_and_makes_full_stripes(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(4);
    config.mode = MODE_WRITE_BACK;
    config.cache_bytes = 512 * MIB;
    struct outcome outcome = run_double(config, true);
    assert_int_equal(outcome.members.read_bytes, 0);
    assert_int_equal(outcome.members.write_bytes, 20 * MIB);
    assert_true(outcome.results.mean_latency_seconds < 1e-4);
    assert_true(outcome.results.elapsed_ns >= outcome.results.busy_ns[0]);

    config.cache_bytes = 6 * CHUNK;
    outcome = run_double(config, true);
    assert_int_equal(outcome.members.write_bytes, 40 * MIB);
    assert_true(outcome.results.mean_latency_seconds > 1e-3);

    config = raid5_of(8);
    config.mode = MODE_WRITE_BACK;
    config.cache_bytes = MIB;
    assert_write_costs(config, 0, BLOCK, 2 * BLOCK, 2 * BLOCK);
}

static void the_sequential_queue_puts_a_stream_in_order(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(4);
    config.depth = 30;
    struct request requests[300];
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        requests[i] = (struct request){(i ^ 1) * CHUNK, CHUNK, true};
    assert_int_equal(run(config, requests, 300).results.parity.full_stripe_bytes, 0);
    config.sequential_queue = true;
    struct outcome outcome = run(config, requests, 300);
    assert_true(outcome.results.parity.full_stripe_bytes > 60 * CHUNK);
    assert_int_equal(outcome.members.write_bytes,
                     300 * CHUNK + outcome.results.parity.full_stripe_bytes +
                         outcome.results.parity.reconstruct_write_bytes +
                         outcome.results.parity.read_modify_write_bytes);
}

static void depth_spreads_random_reads_over_the_members(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(8);
    struct request requests[2000];
    struct rng rng = {3};
    for (size_t i = 0; i < COUNT_OF(requests); i++)
        requests[i] =
            (struct request){rng_below(&rng, 7 * 1024 * GIB / BLOCK) * BLOCK, BLOCK, false};
    struct outcome alone = run(config, requests, 2000);
    assert_near(alone.results.mean_latency_seconds, 0.012, 0.03);
    assert_near(ns_to_seconds(alone.results.elapsed_ns), 2000 * 0.012, 0.03);
    config.depth = 8;
    struct outcome together = run(config, requests, 2000);
    assert_in_range(alone.results.elapsed_ns / together.results.elapsed_ns, 4, 7);
    config.sequential_queue = true;
    assert_int_equal(run(config, requests, 2000).results.elapsed_ns, together.results.elapsed_ns);
}

/* Without a cache the planner takes columns in runs, and with one it takes each alone. */
static void an_empty_cache_changes_no_command(void **state)
{
    (void)state;
    struct rng rng = {5};
    for (int round = 0; round < 500; round++) {
        struct controller_config config = raid5_of(3 + (unsigned)rng_below(&rng, 6));
        struct request write = {rng_below(&rng, 2000) * 512, (1 + rng_below(&rng, 1500)) * 512,
                                true};
        struct outcome bare = run(config, &write, 1);
        config.cache_bytes = MIB;
        struct outcome cached = run(config, &write, 1);
        assert_memory_equal(bare.results.member, cached.results.member,
                            sizeof(bare.results.member));
        assert_int_equal(bare.results.elapsed_ns, cached.results.elapsed_ns);
    }
}

static void a_request_beyond_the_array_is_refused(void **state)
{
    (void)state;
    struct controller_config config = raid5_of(4);
    CLEANUP(controller_freep) struct controller *controller = NULL;
    assert_int_equal(controller_new(&config, &controller), 0);
    uint64_t size_bytes = controller_size_bytes(controller);
    assert_int_equal(controller_submit(controller, size_bytes - 512, 512, true), 0);
    assert_int_equal(controller_submit(controller, size_bytes - 512, 1024, true), -ERANGE);
    assert_int_equal(controller_submit(controller, UINT64_MAX, 512, false), -ERANGE);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(parity_comes_from_the_fewest_reads),
        cmocka_unit_test(the_volumes_of_the_thesis_come_out),
        cmocka_unit_test(the_cache_drops_the_least_recently_used),
        cmocka_unit_test(write_back_absorbs_rewrites_and_makes_full_stripes),
        cmocka_unit_test(the_sequential_queue_puts_a_stream_in_order),
        cmocka_unit_test(depth_spreads_random_reads_over_the_members),
        cmocka_unit_test(an_empty_cache_changes_no_command),
        cmocka_unit_test(a_request_beyond_the_array_is_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
