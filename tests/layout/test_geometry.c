#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

#include "probes/layout/estimate.h"

static void levels_take_the_spellings_of_mdadm_and_controllers(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        enum level level;
    } cases[] = {{"5", LEVEL_RAID5},        {"RAID6", LEVEL_RAID6},
                 {"stripe", LEVEL_RAID0},   {"Mirror", LEVEL_RAID1},
                 {"10", LEVEL_RAID10},      {"linear", LEVEL_LINEAR},
                 {"RAID-5", LEVEL_RAID5},   {"RAID 6", LEVEL_RAID6},
                 {"raid1+0", LEVEL_RAID10}, {"RAID-1(1+0)", LEVEL_RAID10},
                 {"1E", LEVEL_RAID10},      {"RAID ADG", LEVEL_RAID6},
                 {"raid50", LEVEL_RAID50},  {"Raid 6+0", LEVEL_RAID60},
                 {"zig-zag", LEVEL_ZIGZAG}};
    enum level level;
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        assert_int_equal(level_parse(cases[i].text, &level), 0);
        assert_int_equal(level, cases[i].level);
    }
    assert_int_equal(level_parse("raid7", &level), -EINVAL);
    assert_int_equal(level_parse("", &level), -EINVAL);
    assert_null(level_name(LEVEL_UNKNOWN));
}

static void layouts_have_md_numbers(void **state)
{
    (void)state;
    static const struct {
        const char *text;
        enum level level;
        int number;
    } cases[] = {
        {"LS", LEVEL_RAID5, 2},
        {"ra", LEVEL_RAID6, 1},
        {"ddf-n-continue", LEVEL_RAID5, 2},
        {"ddf-N-continue", LEVEL_RAID6, 10},
        {"left-symmetric-6", LEVEL_RAID6, 18},
        {"n2", LEVEL_RAID10, 0x102},
        {"F3", LEVEL_RAID10, 0x301},
        {"o2", LEVEL_RAID10, 0x10201},
        {"f2-sets2", LEVEL_RAID10, 0x40201},
        {"n2f2", LEVEL_RAID10, 0x202},
        {"alternate", LEVEL_RAID0, 0},
        {"left-symmetric-6", LEVEL_RAID5, -EINVAL},
        {"n2", LEVEL_RAID5, -EINVAL},
        {"ls", LEVEL_RAID1, -EINVAL},
        {"n1", LEVEL_RAID10, -EINVAL},
        {"n2x", LEVEL_RAID10, -EINVAL},
        {"n4294967298", LEVEL_RAID10, -EINVAL},
        {"", LEVEL_RAID10, -EINVAL},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        unsigned layout = 0;
        int r = layout_parse(cases[i].level, cases[i].text, &layout);
        assert_int_equal(r < 0 ? r : (int)layout, cases[i].number);
    }
}

static void every_name_reads_back(void **state)
{
    (void)state;
    struct geometry geometry = {0};
    for (unsigned i = 0; geometry_known_scheme(i, &geometry); i++) {
        enum level level;
        unsigned layout = 0;
        char name[LAYOUT_NAME_SIZE];
        assert_int_equal(level_parse(level_name(geometry.level), &level), 0);
        assert_int_equal(level, geometry.level);
        if (layout_name(&geometry, name))
            assert_int_equal(layout_parse(level, name, &layout), 0);
        assert_int_equal(layout, geometry.layout);
    }
}

static void impossible_arrays_are_refused(void **state)
{
    (void)state;
    static const struct geometry cases[] = {
        {LEVEL_UNKNOWN, 0, 4, .chunk_bytes = 4096},
        {LEVEL_RAID6, 2, 3, .chunk_bytes = 4096},
        {LEVEL_RAID5, 2, 65, .chunk_bytes = 4096},
        {LEVEL_RAID5, 2, 4, .chunk_bytes = 0},
        {LEVEL_RAID5, 2, 4, .chunk_bytes = 1000},
        {LEVEL_RAID5, 9, 4, .chunk_bytes = 4096},
        {LEVEL_RAID6, 21, 4, .chunk_bytes = 4096},
        {LEVEL_RAID10, 0, 4, .chunk_bytes = 4096},
        {LEVEL_RAID10, LAYOUT_NEAR(3), 2, .chunk_bytes = 4096},
        {LEVEL_SINGLE, .disks = 2},
        {LEVEL_RAID5, 2, 6, .chunk_bytes = 4096, .spans = 2},
        {LEVEL_RAID50, 2, 6, .chunk_bytes = 4096},
        {LEVEL_RAID50, 2, 7, .chunk_bytes = 4096, .spans = 2},
        {LEVEL_RAID60, 2, 9, .chunk_bytes = 4096, .spans = 3},
        {LEVEL_RAID0, 0, 4, .chunk_bytes = 4096, .parity_delay = 4},
        {LEVEL_RAID5, 2, 4, .chunk_bytes = 4096, .parity_delay = 4, .first_delay = 5},
    };
    for (size_t i = 0; i < COUNT_OF(cases); i++)
        assert_non_null(geometry_problem(&cases[i]));
}

static void text_is_for_people(void **state)
{
    (void)state;
    char text[GEOMETRY_TEXT_SIZE];
    struct geometry geometry = {LEVEL_RAID5, 2, 6, .chunk_bytes = 64 * KIB};
    assert_string_equal(geometry_text(&geometry, text),
                        "raid5 left-symmetric, 6 disks, 64 KiB chunks");
    geometry = (struct geometry){LEVEL_RAID1, .disks = 2};
    assert_string_equal(geometry_text(&geometry, text), "raid1, 2 disks");
}

static void declared_fields_stand_alone(void **state)
{
    (void)state;
    struct geometry real = {LEVEL_RAID6, LAYOUT_LEFT_SYMMETRIC, 6, .chunk_bytes = 64 * KIB};
    assert_true(declared_allows(&(struct declared){0}, &real));
    assert_true(declared_allows(&(struct declared){.layout = "ls"}, &real));
    assert_false(declared_allows(&(struct declared){.layout = "n2"}, &real));
    assert_false(declared_allows(&(struct declared){.level = LEVEL_RAID5}, &real));
    assert_false(declared_allows(&(struct declared){.disks = 5}, &real));
    assert_false(declared_allows(&(struct declared){.chunk_bytes = MIB}, &real));

    assert_false(declared_allows(&(struct declared){.spans = 2}, &real));
    assert_false(declared_allows(&(struct declared){.parity_delay = 16}, &real));
    assert_true(declared_allows(&(struct declared){.spans = 1, .parity_delay = 1}, &real));
    struct geometry stated;
    assert_false(declared_complete(&(struct declared){LEVEL_RAID6, .disks = 6}, &stated));
    assert_true(declared_complete(
        &(struct declared){LEVEL_RAID6, .disks = 6, .chunk_bytes = 64 * KIB}, &stated));
    assert_true(geometry_equal(&stated, &real));
}

static void a_suspected_layout_is_read_from_its_table(void **state)
{
    (void)state;
    struct estimate estimate = {
        .count = 1,
        .candidates = {{.disks = 3, .chunk_bytes = 8 * KIB, .offset_bytes = 4 * KIB}},
        .suspected = {4, {0, 2, 1, 2}},
    };
    assert_int_equal(estimate_pattern_bytes(&estimate), 32 * KIB);
    assert_int_equal(estimate_readers(&estimate, 0), SLOT_BIT(0));
    assert_int_equal(estimate_readers(&estimate, 36 * KIB), SLOT_BIT(2));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(levels_take_the_spellings_of_mdadm_and_controllers),
        cmocka_unit_test(layouts_have_md_numbers),
        cmocka_unit_test(every_name_reads_back),
        cmocka_unit_test(impossible_arrays_are_refused),
        cmocka_unit_test(text_is_for_people),
        cmocka_unit_test(declared_fields_stand_alone),
        cmocka_unit_test(a_suspected_layout_is_read_from_its_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
