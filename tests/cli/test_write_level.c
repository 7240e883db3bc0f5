/* The write probes on simulated arrays: among the geometries that read alike, they pick the true
 * one. */
#include "tests/paper/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "cli/write/level.h"
#include "probes/layout/map.h"
#include "probes/measure/sampler.h"
#include "probes/sim/write.h"

#define SEEDS 3
#define CHUNK_KIB 64

struct sim_rewriter {
    struct rewriter rewriter;
    struct sim *sim;
    struct device_read *blocks;
    size_t count;
};

/* Of every write's time. Below 1, it is as if the host could not issue reads as fast as all the
 * drives together serve them. */
static double write_share = 1;

static int load(struct rewriter *rewriter, const uint64_t *offsets, size_t count, uint32_t bytes)
{
    struct sim_rewriter *self = (struct sim_rewriter *)rewriter;
    struct device *device = sim_device(self->sim);
    free(self->blocks);
    self->blocks = calloc(count, sizeof(*self->blocks));
    self->count = count;
    for (size_t i = 0; i < count; i++)
        self->blocks[i] = (struct device_read){
            .target = TARGET_ARRAY, .bytes = bytes, .offset_bytes = offsets[i]};
    return device->ops->read_batch(device, self->blocks, count);
}

static int compare_ns(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

static int store(struct rewriter *rewriter, uint64_t *end_ns)
{
    struct sim_rewriter *self = (struct sim_rewriter *)rewriter;
    int r = sim_write_batch(self->sim, self->blocks, self->count);
    for (size_t i = 0; i < self->count; i++)
        end_ns[i] = (uint64_t)(write_share * (double)self->blocks[i].end_ns);
    qsort(end_ns, self->count, sizeof(*end_ns), compare_ns);
    return r;
}

static int store_behind(struct rewriter *rewriter, struct device *device, struct device_read *reads,
                        size_t count, uint64_t delay_ns, uint64_t *write_ns)
{
    struct sim_rewriter *self = (struct sim_rewriter *)rewriter;
    struct device_read all[MAX_BATCH_READS + 1];
    (void)device;
    memcpy(all, reads, count * sizeof(*reads));
    all[count] = self->blocks[1];
    all[count].delay_ns = delay_ns;
    int r = sim_write_batch(self->sim, self->blocks, 1)
                ?: sim_mixed_batch(self->sim, all, count + 1, count);
    *write_ns = all[count].end_ns - all[count].start_ns;
    return r;
}

static void run_trials(struct sim_config config, const struct estimate *estimate,
                       struct write_trials *trials)
{
    static const struct facts facts;
    struct rig rig;
    rig_open(&rig, config);
    struct sim_rewriter rewriter = {.rewriter = {4096, load, store, store_behind}, .sim = rig.sim};
    assert_int_equal(write_trials_run(&rig.prober, &rewriter.rewriter, estimate, &facts, 6, trials),
                     0);
    free(rewriter.blocks);
    sim_free(rig.sim);
}

/* Everything that reads like a stripe over so many disks or mirrors. */
static struct estimate stripes_of(unsigned columns)
{
    return (struct estimate){.count = 8,
                             .candidates = {
                                 array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, columns, CHUNK_KIB),
                                 array_of(LEVEL_RAID0, 0, columns, CHUNK_KIB),
                                 array_of(LEVEL_RAID10, LAYOUT_NEAR(2), 2 * columns, CHUNK_KIB),
                                 array_of(LEVEL_RAID10, LAYOUT_OFFSET(2), columns, CHUNK_KIB),
                                 array_of(LEVEL_RAID4, 0, columns + 1, CHUNK_KIB),
                                 array_of(LEVEL_PQ, 0, columns, CHUNK_KIB),

                                 array_of(LEVEL_RAID5, LAYOUT_PARITY_LAST, columns + 1, CHUNK_KIB),
                                 array_of(LEVEL_RAID6, LAYOUT_PARITY_LAST, columns + 2, CHUNK_KIB),
                             }};
}

/* Returns the read/write ratio. */
static double settle(struct sim_config config, struct estimate estimate)
{
    struct write_trials trials;
    char text[GEOMETRY_TEXT_SIZE];
    run_trials(config, &estimate, &trials);
    bool settled = level_narrow(&trials, &estimate) && estimate.count == 1 &&
                   lists_truth(&estimate, config.geometry);
    double ratio = write_trials_ratio(&trials);
    bool flooded = trials.flood_writes > 0;
    write_trials_free(&trials);
    if (!settled)
        fail_msg("%s, seed %u", geometry_text(&config.geometry, text), (unsigned)config.seed);
    assert_int_equal(flooded, config.write_cache_bytes > 0);
    return ratio;
}

static void each_level_is_told_from_those_that_read_alike(void **state)
{
    (void)state;
    static const char *const drives[SEEDS] = {"9lzx", "7200", "15k"};
    for (unsigned columns = 5; columns <= 8; columns += 3) {
        struct estimate alike = stripes_of(columns);
        for (unsigned i = 0; i < 6 * SEEDS; i++)
            settle((struct sim_config){.geometry = alike.candidates[i / SEEDS],
                                       .drive = sim_drive_model_find(drives[i % SEEDS]),
                                       .mirrors = MIRROR_SHORTEST_QUEUE,
                                       .seed = i},
                   alike);
    }
}

static void small_arrays_are_told_by_their_stripe_width(void **state)
{
    (void)state;
    for (unsigned columns = 3; columns <= 4; columns++) {
        struct estimate alike = stripes_of(columns);
        alike.candidates[2] = alike.candidates[4];
        alike.candidates[4] = alike.candidates[5];
        alike.count = columns + 1;
        for (unsigned i = 0; i < alike.count * SEEDS; i++) {
            struct sim_config config = {.geometry = alike.candidates[i / SEEDS],
                                        .drive = sim_drive_model_find("7200"),
                                        .mirrors = MIRROR_SHORTEST_QUEUE,
                                        .seed = i};
            config.geometry.offset_bytes = i % SEEDS * config.geometry.chunk_bytes;
            settle(config, alike);
        }
    }
}

static void a_ratio_that_is_off_does_not_overrule_the_stripe_width(void **state)
{
    (void)state;
    struct estimate alike = stripes_of(5);
    write_share = 0.66;
    for (unsigned seed = 0; seed < SEEDS; seed++)
        settle((struct sim_config){.geometry = alike.candidates[4],
                                   .drive = sim_drive_model_find("15k"),
                                   .seed = seed},
               alike);
    write_share = 1;
}

static void the_ratios_are_the_papers(void **state)
{
    (void)state;
    static const double expected[] = {4, 1, 2, 2, 12, 6};
    struct estimate alike = stripes_of(6);
    for (unsigned i = 0; i < COUNT_OF(expected); i++) {
        char text[GEOMETRY_TEXT_SIZE];
        double ratio = settle((struct sim_config){.geometry = alike.candidates[i],
                                                  .drive = sim_drive_model_find("7200-fifo"),
                                                  .mirrors = MIRROR_SHORTEST_QUEUE},
                              alike);
        printf("read/write ratio %4.1f: %s\n", ratio, geometry_text(&alike.candidates[i], text));
        assert_near(ratio, expected[i], 0.3);
    }
}

static void mirrors_are_counted(void **state)
{
    (void)state;
    struct estimate plain = {.count = 3,
                             .candidates = {array_of(LEVEL_SINGLE, 0, 1, 0),
                                            array_of(LEVEL_RAID1, 0, 2, 0),
                                            array_of(LEVEL_RAID1, 0, 4, 0)}};
    for (unsigned i = 0; i < plain.count; i++)
        settle(
            (struct sim_config){.geometry = plain.candidates[i], .mirrors = MIRROR_SHORTEST_QUEUE},
            plain);
}

static void a_write_waits_for_its_copies_and_its_parity(void **state)
{
    (void)state;
    struct estimate alike = stripes_of(6);
    static const struct {
        unsigned candidate;
        enum mirror_policy mirrors;
        uint64_t cache_bytes;
        int members;
    } cases[] = {
        {0, .members = 2},
        {1, .members = 1},
        {2, .members = 2},
        {2, MIRROR_IN_TURN, .members = -1},
        {2, MIRROR_SHORTEST_QUEUE, .members = -1},
        {2, MIRROR_NEAREST, .members = -1},
        {3, .members = 2},
        {4, .members = -1},
        {0, .cache_bytes = GIB, .members = 0},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct estimate truth = {.count = 1, .candidates = {alike.candidates[cases[i].candidate]}};
        struct write_trials trials;
        run_trials((struct sim_config){.geometry = truth.candidates[0],
                                       .mirrors = cases[i].mirrors,
                                       .write_cache_bytes = cases[i].cache_bytes},
                   &truth, &trials);
        assert_int_equal(write_waits_members(&trials.waits), cases[i].members);
        for (unsigned chunk = 0; chunk < MAX_WAIT_CHUNKS && cases[i].members > 0; chunk++) {
            struct mapping mapping;
            uint64_t slots = 0;
            map_locate(truth.candidates, trials.waits.chunks[chunk].offset_bytes, &mapping);
            for (unsigned copy = 0; copy < mapping.copies; copy++)
                slots |= SLOT_BIT(mapping.copy[copy].slot);
            slots |= mapping.parities ? SLOT_BIT(mapping.parity->slot) : 0;
            assert_int_equal(trials.waits.chunks[chunk].waited, slots);
        }
        write_trials_free(&trials);
    }
}

static void a_write_back_cache_is_flooded(void **state)
{
    (void)state;
    struct estimate alike = stripes_of(6);
    /* A flood's ratio is too rough to rule out mirrors, which the search does by reads. */
    alike.candidates[2] = alike.candidates[5];
    alike.count = 5;
    for (unsigned i = 0; i < alike.count; i++)
        settle((struct sim_config){.geometry = alike.candidates[i],
                                   .drive = sim_drive_model_find("7200"),
                                   .mirrors = MIRROR_SHORTEST_QUEUE,
                                   .write_cache_bytes = MIB},
               alike);
}

static void a_cache_too_large_to_flood_settles_nothing(void **state)
{
    (void)state;
    struct estimate alike = stripes_of(6);
    struct write_trials trials;
    run_trials((struct sim_config){.geometry = alike.candidates[1], .write_cache_bytes = GIB},
               &alike, &trials);
    assert_true(trials.absorbed);
    assert_false(level_narrow(&trials, &alike));
    assert_int_equal(alike.count, 8);
    write_trials_free(&trials);
}

static void a_level_that_is_not_listed_is_not_guessed(void **state)
{
    (void)state;
    struct estimate alike = stripes_of(6);
    struct write_trials trials;
    run_trials((struct sim_config){.geometry = alike.candidates[4]}, &alike, &trials);
    alike.count = 4;
    assert_false(level_narrow(&trials, &alike));
    write_trials_free(&trials);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_level_is_told_from_those_that_read_alike),
        cmocka_unit_test(small_arrays_are_told_by_their_stripe_width),
        cmocka_unit_test(a_ratio_that_is_off_does_not_overrule_the_stripe_width),
        cmocka_unit_test(the_ratios_are_the_papers),
        cmocka_unit_test(mirrors_are_counted),
        cmocka_unit_test(a_write_waits_for_its_copies_and_its_parity),
        cmocka_unit_test(a_write_back_cache_is_flooded),
        cmocka_unit_test(a_cache_too_large_to_flood_settles_nothing),
        cmocka_unit_test(a_level_that_is_not_listed_is_not_guessed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
