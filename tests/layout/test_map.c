#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <string.h>

#include <cmocka.h>

#include "probes/layout/zones.h"

#define CHUNK (12 * KIB)
#define ROWS 36

static struct geometry array_of(enum level level, unsigned layout, unsigned disks)
{
    return (struct geometry){level, layout, disks, level_has_chunks(level) ? CHUNK : 0,
                             .member_bytes = ROWS * CHUNK};
}

static struct geometry volume_of(enum level level, unsigned layout, unsigned disks, unsigned spans,
                                 unsigned delay, bool across)
{
    struct geometry geometry = array_of(level, layout, disks);
    geometry.spans = spans;
    geometry.parity_delay = delay;
    geometry.across_spans = across;
    return geometry;
}

/* The first rows, slot by slot: chunks as a, b, c and so on, parity as P and Q. */
static void assert_picture(struct geometry geometry, const char *expected)
{
    char picture[MAX_SLOTS] = "";
    size_t length = strlen(expected);
    memset(picture, ' ', length);
    for (unsigned chunk = 0; chunk < 26; chunk++) {
        struct mapping mapping;
        map_locate(&geometry, chunk * CHUNK, &mapping);
        for (unsigned i = 0; i < mapping.copies + mapping.parities; i++) {
            bool data = i < mapping.copies;
            struct place place = data ? mapping.copy[i] : mapping.parity[i - mapping.copies];
            uint64_t at = place.offset_bytes / CHUNK * (geometry.disks + 1) + place.slot;
            if (at < length)
                picture[at] = (char)(data ? 'a' + chunk : 'P' + i - mapping.copies);
        }
    }
    assert_string_equal(picture, expected);
}

static void the_layouts_of_the_shear_paper(void **state)
{
    (void)state;
    assert_picture(array_of(LEVEL_RAID0, 0, 4), "abcd efgh");
    assert_picture(array_of(LEVEL_ZIGZAG, 0, 4), "abcd hgfe ijkl");
    assert_picture(array_of(LEVEL_CHAINED, 0, 4), "abcd dabc efgh hefg");
    assert_picture(array_of(LEVEL_RAID4, 0, 4), "abcP defP");
    assert_picture(array_of(LEVEL_RAID5, LAYOUT_LEFT_SYMMETRIC, 4), "abcP efPd iPgh Pjkl");
    assert_picture(array_of(LEVEL_RAID5, LAYOUT_LEFT_ASYMMETRIC, 4), "abcP dePf gPhi Pjkl");
    assert_picture(array_of(LEVEL_PQ, 0, 4), "abPQ PQcd efPQ");
}

static void the_layouts_of_md(void **state)
{
    (void)state;
    assert_picture(array_of(LEVEL_RAID5, LAYOUT_RIGHT_ASYMMETRIC, 3), "Pab cPd efP");
    assert_picture(array_of(LEVEL_RAID5, LAYOUT_RIGHT_SYMMETRIC, 3), "Pab dPc efP");
    assert_picture(array_of(LEVEL_RAID6, LAYOUT_LEFT_SYMMETRIC, 5), "QabcP defPQ hiPQg");
    assert_picture(array_of(LEVEL_RAID6, LAYOUT_LEFT_ASYMMETRIC, 5), "QabcP defPQ ghPQi");
    assert_picture(array_of(LEVEL_RAID6, LAYOUT_DDF_N_RESTART, 4), "abPQ cPQd PQef QghP");
    assert_picture(array_of(LEVEL_RAID6, LAYOUT_DDF_N_CONTINUE, 4), "abQP dQPc QPef PghQ");
    assert_picture(array_of(LEVEL_RAID6, LAYOUT_Q_LAST + LAYOUT_LEFT_SYMMETRIC, 4), "abPQ dPcQ");
    struct geometry linear = array_of(LEVEL_LINEAR, 0, 3);
    assert_int_equal(map_readers(&linear, ROWS * CHUNK - 512), SLOT_BIT(0));
    assert_int_equal(map_readers(&linear, ROWS * CHUNK), SLOT_BIT(1));
    assert_picture(array_of(LEVEL_RAID10, LAYOUT_NEAR(2), 3), "aab bcc");
    assert_picture(array_of(LEVEL_RAID10, LAYOUT_OFFSET(2), 3), "abc cab def fde");
    struct geometry far = array_of(LEVEL_RAID10, LAYOUT_FAR(2), 4);
    far.member_bytes = 4 * CHUNK;
    assert_int_equal(map_array_bytes(&far), 8 * CHUNK);
    struct mapping mapping;
    map_locate(&far, 7 * CHUNK + 512, &mapping);
    assert_int_equal(mapping.copy[1].slot, 0);
    assert_int_equal(mapping.copy[1].offset_bytes, 3 * CHUNK + 512);
}

static void the_layouts_of_controllers(void **state)
{
    (void)state;
    assert_picture(volume_of(LEVEL_RAID50, LAYOUT_LEFT_SYMMETRIC, 6, 2, 1, false),
                   "abPcdP fPehPg PijPkl");
    assert_picture(volume_of(LEVEL_RAID50, LAYOUT_LEFT_SYMMETRIC, 8, 2, 1, true),
                   "abcPefPd iPghPjkl mnoPqrPp");
    assert_picture(volume_of(LEVEL_RAID60, LAYOUT_DDF_N_RESTART, 8, 2, 2, false),
                   "abPQcdPQ efPQghPQ iPQjkPQl");
    struct geometry delayed = volume_of(LEVEL_RAID5, LAYOUT_LEFT_ASYMMETRIC, 3, 1, 2, false);
    assert_picture(delayed, "abP cdP ePf gPh Pij Pkl mnP");
    delayed.first_delay = 1;
    assert_picture(delayed, "abP cPd ePf Pgh Pij klP");
}

static void the_map_knows_who_serves_for_a_lost_member(void **state)
{
    (void)state;
    struct geometry raid50 = volume_of(LEVEL_RAID50, LAYOUT_LEFT_SYMMETRIC, 6, 2, 1, false);
    assert_int_equal(map_servers(&raid50, 0, 0x08), 0x01);
    assert_int_equal(map_servers(&raid50, 2 * CHUNK, 0x09), 0x30);
    assert_int_equal(map_servers(&raid50, 2 * CHUNK, 0x18), 0);
    assert_true(map_survives(&raid50, 0x09));
    assert_false(map_survives(&raid50, 0x18));

    struct geometry raid6 = array_of(LEVEL_RAID6, LAYOUT_LEFT_SYMMETRIC, 5); /* QabcP */
    assert_int_equal(map_servers(&raid6, 0, 0x02), 0x0c);
    assert_int_equal(map_servers(&raid6, 0, 0x06), 0x19);

    struct geometry near = array_of(LEVEL_RAID10, LAYOUT_NEAR(2), 4);
    struct geometry far = array_of(LEVEL_RAID10, LAYOUT_FAR(2), 4);
    assert_int_equal(map_servers(&near, 0, 0x1), 0x2);
    assert_int_equal(map_servers(&near, 0, 0x3), 0);
    assert_int_equal(map_servers(&far, 3 * CHUNK, 0x8), 0x1);
}

static void for_each_array(void (*check)(const struct geometry *geometry))
{
    static const unsigned counts[] = {1, 2, 3, 4, 5, 6, 7, 9, 12, 16, 33, 64};
    struct geometry scheme;
    for (unsigned i = 0; geometry_known_scheme(i, &scheme); i++) {
        for (size_t j = 0; j < COUNT_OF(counts); j++) {
            struct geometry geometry = array_of(scheme.level, scheme.layout, counts[j]);
            if (!geometry_problem(&geometry))
                check(&geometry);
        }
    }
    for (unsigned i = 0; i < 2 * 4 * 3 * 3 * 3 * 2; i++) {
        unsigned parities = 1 + i % 2, layout = i / 2 % 4, width = 2 + parities + i / 8 % 3;
        unsigned spans = 1 + i / 24 % 3, delay = 1u << i / 72 % 3;
        enum level level = spans > 1 ? LEVEL_RAID50 + parities - 1 : LEVEL_RAID5 + parities - 1;
        struct geometry geometry =
            volume_of(level, layout, spans * width, spans, delay, spans > 1 && i / 216);
        assert_null(geometry_problem(&geometry));
        check(&geometry);
    }
}

static void check_places(const struct geometry *geometry)
{
    enum {
        FREE,
        DATA,
        PARITY
    } use[MAX_SLOTS][ROWS] = {{FREE}};
    for (uint64_t offset = 0; offset < map_array_bytes(geometry); offset += CHUNK) {
        struct mapping mapping;
        uint64_t holders = 0;
        map_locate(geometry, offset, &mapping);
        for (unsigned i = 0; i < mapping.copies + mapping.parities; i++) {
            bool data = i < mapping.copies;
            struct place place = data ? mapping.copy[i] : mapping.parity[i - mapping.copies];
            uint64_t row = place.offset_bytes / CHUNK;
            assert_true(place.slot < geometry->disks && row < ROWS);
            assert_true(use[place.slot][row] == FREE || (!data && use[place.slot][row] == PARITY));
            use[place.slot][row] = data ? DATA : PARITY;
            holders |= SLOT_BIT(place.slot);
        }
        uint64_t readers = map_readers(geometry, offset);
        assert_int_equal(slots_count(holders), map_copies(geometry) + mapping.parities);
        assert_true(readers & SLOT_BIT(mapping.copy[0].slot) && !(readers & ~holders));
    }
}

static void no_two_chunks_share_a_place(void **state)
{
    (void)state;
    for_each_array(check_places);
}

static void check_pattern(const struct geometry *geometry)
{
    unsigned pattern = map_pattern_chunks(geometry);
    for (unsigned period = 1; period <= pattern; period++) {
        bool repeats = true;
        for (uint64_t chunk = 0; chunk < 2 * pattern + 2 && repeats; chunk++)
            repeats =
                map_chunk_readers(geometry, chunk) == map_chunk_readers(geometry, chunk + period);
        assert_int_equal(repeats, period == pattern);
    }
}

static void the_pattern_is_the_shortest_period(void **state)
{
    (void)state;
    for_each_array(check_pattern);
}

static void the_start_offset_shifts_the_map(void **state)
{
    (void)state;
    struct geometry geometry = array_of(LEVEL_RAID0, 0, 4);
    geometry.offset_bytes = 3 * CHUNK - 512;
    assert_int_equal(map_readers(&geometry, 0), SLOT_BIT(2));
    assert_int_equal(map_readers(&geometry, 512), SLOT_BIT(3));
}

static bool survives(enum level level, unsigned layout, unsigned disks, uint64_t lost)
{
    struct geometry geometry = array_of(level, layout, disks);
    return map_survives(&geometry, lost);
}

static void survival_depends_on_which_slots_are_lost(void **state)
{
    (void)state;
    assert_false(survives(LEVEL_RAID0, 0, 4, 0x1));
    assert_true(survives(LEVEL_RAID1, 0, 3, 0x3));
    assert_false(survives(LEVEL_RAID1, 0, 3, 0x7));
    assert_false(survives(LEVEL_RAID5, 2, 4, 0x5));
    assert_true(survives(LEVEL_RAID6, 2, 4, 0x5));
    assert_true(survives(LEVEL_RAID10, LAYOUT_NEAR(2), 4, 0x6));
    assert_false(survives(LEVEL_RAID10, LAYOUT_NEAR(2), 5, 0x6));
    assert_false(survives(LEVEL_RAID10, LAYOUT_FAR(2), 4, 0x6));
    assert_true(survives(LEVEL_RAID10, LAYOUT_FAR(2) | 2 << 17, 4, 0x6));
    assert_false(survives(LEVEL_CHAINED, 0, 4, 0x9));
}

static void later_zones_stripe_over_the_larger_members(void **state)
{
    (void)state;
    struct geometry geometry = array_of(LEVEL_RAID0, 0, 3);
    uint64_t sizes[] = {3 * CHUNK, CHUNK + 512, 4 * CHUNK};
    struct zones zones;
    assert_int_equal(zones_init(&zones, &geometry, ZONES_ALTERNATE, sizes), 0);
    assert_int_equal(zones.count, 3);
    assert_int_equal(zones_array_bytes(&zones), 8 * CHUNK);
    assert_int_equal(zones_locate(&zones, 3 * CHUNK).slot, 0);
    assert_int_equal(zones_locate(&zones, 7 * CHUNK + 512).offset_bytes, 3 * CHUNK + 512);
    assert_int_equal(zones_init(&zones, &geometry, ZONES_ORIGINAL, sizes), 0);
    assert_int_equal(zones_locate(&zones, 3 * CHUNK).slot, 2);
    assert_int_equal(zones_locate(&zones, 3 * CHUNK).offset_bytes, CHUNK);
    sizes[1] = CHUNK - 512;
    assert_int_equal(zones_init(&zones, &geometry, ZONES_ORIGINAL, sizes), -EINVAL);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_layouts_of_the_shear_paper),
        cmocka_unit_test(the_layouts_of_md),
        cmocka_unit_test(the_layouts_of_controllers),
        cmocka_unit_test(the_map_knows_who_serves_for_a_lost_member),
        cmocka_unit_test(no_two_chunks_share_a_place),
        cmocka_unit_test(the_pattern_is_the_shortest_period),
        cmocka_unit_test(the_start_offset_shifts_the_map),
        cmocka_unit_test(survival_depends_on_which_slots_are_lost),
        cmocka_unit_test(later_zones_stripe_over_the_larger_members),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
