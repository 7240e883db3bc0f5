/* The write probes on simulated arrays: among the geometries that read alike, they pick the true
 * one. */
#include "tests/paper/rig.h"

#include <stdio.h>
#include <stdlib.h>

#include "cli/write/level.h"
#include "probes/layout/map.h"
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

static void run_trials(struct sim_config config, const struct estimate *estimate,
                       struct write_trials *trials)
{
    struct rig rig;
    rig_open(&rig, config);
    struct sim_rewriter rewriter = {.rewriter = {4096, load, store}, .sim = rig.sim};
    assert_int_equal(write_trials_run(&rig.prober, &rewriter.rewriter, estimate, 6, trials), 0);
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
        cmocka_unit_test(a_write_back_cache_is_flooded),
        cmocka_unit_test(a_cache_too_large_to_flood_settles_nothing),
        cmocka_unit_test(a_level_that_is_not_listed_is_not_guessed),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
