#include <errno.h>
#include <setjmp.h>
#include <stdarg.h>

#include "probes/util/units.h"

#include <cmocka.h>

struct spelling {
    const char *text;
    uint64_t value;
};

static void sizes_are_read_as_mdadm_spells_them(void **unused)
{
    static const struct spelling good[] = {
        {"256", 256 * KIB},  {"256K", 256 * KIB}, {" 256 kb ", 256 * KIB}, {"256KiB", 256 * KIB},
        {"0.5M", 512 * KIB}, {"4096B", 4 * KIB},  {"2g", 2 * GIB},         {"1T", 1024 * GIB},
    };
    static const char *const bad[] = {"",    "K",      "-4",   "1,5M", "0x40",
                                      "1e3", "64 K B", "0.3B", "1.2.3"};
    uint64_t bytes;
    char text[UNITS_TEXT_SIZE];
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(good); i++) {
        assert_int_equal(size_parse(good[i].text, &bytes), 0);
        assert_int_equal(bytes, good[i].value);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(size_parse(bad[i], &bytes), -EINVAL);
    assert_int_equal(size_parse("99999999999T", &bytes), -ERANGE);
    assert_string_equal(size_text(64 * KIB, text), "64 KiB");
    assert_string_equal(size_text(1536 * GIB, text), "1.5 TiB");
    assert_string_equal(size_text(0, text), "0 B");
}

static void durations_are_read_as_systemd_spells_them(void **unused)
{
    static const struct spelling good_ms[] = {
        {"90", 90000},  {"1min 30s", 90000},  {"1m30", 90000},   {"1.5 MIN", 90000},
        {"500ms", 500}, {"2 hours", 7200000}, {"1w", 604800000}, {"1M", 2629800000},
    };
    static const char *const bad[] = {"", "s", "-1s", "1:30", "5 parsecs", "1,5s", "infinity"};
    uint64_t ns, again;
    char text[UNITS_TEXT_SIZE];
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(good_ms); i++) {
        assert_int_equal(duration_parse(good_ms[i].text, &ns), 0);
        assert_int_equal(ns, good_ms[i].value * NS_PER_MS);
        assert_int_equal(duration_parse(duration_text(ns, text), &again), 0);
        assert_int_equal(again, ns);
    }
    for (size_t i = 0; i < COUNT_OF(bad); i++)
        assert_int_equal(duration_parse(bad[i], &ns), -EINVAL);
    assert_int_equal(duration_parse("1000y", &ns), -ERANGE);
    assert_string_equal(duration_text(90 * NS_PER_S, text), "1min 30s");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_are_read_as_mdadm_spells_them),
        cmocka_unit_test(durations_are_read_as_systemd_spells_them),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
