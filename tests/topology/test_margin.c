/* How many more losses an array can bear, and the words for the block layer's errors. */
#include <errno.h>

#include "probes/layout/map.h"
#include "probes/report/access.h"
#include "probes/report/redundancy.h"
#include "tests/topology/tree.h"

static const struct geometry shapes[] = {
    {.level = LEVEL_RAID6, .layout = 2, .disks = 6, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(2), .disks = 6, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_NEAR(3), .disks = 7, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_OFFSET(2), .disks = 5, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID10, .layout = LAYOUT_FAR(2), .disks = 4, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID60, .layout = 2, .disks = 8, .chunk_bytes = 64 * KIB, .spans = 2},
    {.level = LEVEL_RAID5, .layout = 2, .disks = 4, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID0, .disks = 3, .chunk_bytes = 64 * KIB},
    {.level = LEVEL_RAID1, .disks = 4},
};

static void the_margin_is_one_less_than_the_fewest_further_losses_that_lose_data(void **unused)
{
    (void)unused;
    for (const struct geometry *shape = shapes; shape < shapes + COUNT_OF(shapes); shape++) {
        for (uint64_t lost = 0; lost <= slots_below(shape->disks); lost++) {
            unsigned fewest = shape->disks;
            for (uint64_t more = 0; more <= slots_below(shape->disks); more++)
                if (!map_survives(shape, lost | more))
                    fewest = MIN(fewest, slots_count(more));
            struct margin margin = redundancy_margin(shape, lost);
            assert_true(margin.known);
            assert_int_equal(margin.exceeded ? 0 : margin.losses + 1, fewest);
        }
    }
}

static void each_margin_has_its_own_words(void **unused)
{
    (void)unused;
    static const struct {
        unsigned shape;
        uint64_t lost;
        const char *words;
    } cases[] = {{0, 1, "1 more loss."},
                 {0, 3, "the next failure loses"},
                 {0, 7, "out of reach"},
                 {1, 5, "slot 1 or 3 loses"},
                 {8, 1, "2 more losses."}};
    char text[FINDING_TEXT_SIZE];
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct margin margin = redundancy_margin(&shapes[cases[i].shape], cases[i].lost);
        assert_contains(margin_text(&margin, text), cases[i].words);
    }
    assert_false(redundancy_margin(&(struct geometry){0}, 1).known);
}

static void no_error_of_the_block_layer_is_left_to_strerror(void **unused)
{
    (void)unused;
    static const int errors[] = {EOPNOTSUPP, ETIMEDOUT, ENOSPC,       ENOLINK,   EREMOTEIO, EBADE,
                                 ENODATA,    EILSEQ,    ENOMEM,       EBUSY,     EAGAIN,    ENODEV,
                                 EREMCHG,    ETIME,     ETOOMANYREFS, EOVERFLOW, EINVAL,    EIO};
    for (size_t i = 0; i < COUNT_OF(errors); i++)
        assert_string_not_equal(block_error_text(-errors[i]), strerror(errors[i]));
    assert_contains(block_error_text(-EILSEQ), "checksum");
    assert_contains(block_error_advice(-EILSEQ), "Scrub");
    assert_string_equal(block_error_advice(0), block_error_advice(-EIO));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_margin_is_one_less_than_the_fewest_further_losses_that_lose_data),
        cmocka_unit_test(each_margin_has_its_own_words),
        cmocka_unit_test(no_error_of_the_block_layer_is_left_to_strerror),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
