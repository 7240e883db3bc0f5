#include <errno.h>
#include <setjmp.h>

#include "probes/util/lines.h"
#include "probes/util/text.h"

#include <cmocka.h>

#define OPEN(literal) ((struct lines){.file = fmemopen(literal, sizeof(literal) - 1, "r")})

static void text_stays_printable_and_whole(void **unused)
{
    char text[16];
    (void)unused;
    assert_string_equal(text_printable(text, 16, "a\n\x1b[2J\xff\u00e9"), "a??[2J?\u00e9");
    assert_string_equal(text_printable(text, 16, "\xc2\x9b \xc0\xaf \xed\xa0\x80"), "? ?? ???");
    assert_string_equal(text_printable(text, 4, "\u00e9\u00e9"), "\u00e9");
    assert_true(text_is_printable("d\u00e9j\u00e0 \U0001f4be"));
    assert_false(text_is_printable("caf\xe9"));
    assert_false(text_copy(text, 4, "abcd"));
    assert_string_equal(text, "abc");
    assert_int_equal(text_distance("Intreval", "interval"), 1);
    assert_int_equal(text_distance("chunk", "disks"), 5);
}

static void expect_line(struct lines *lines, int result, const char *expected)
{
    char line[8];
    assert_int_equal(lines_next(lines, line, sizeof(line)), result);
    if (expected)
        assert_string_equal(line, expected);
}

static void every_encoding_gives_the_same_lines(void **unused)
{
    struct lines files[] = {
        OPEN("a\n\n\U0001f4be\n"),
        OPEN("\xef\xbb\xbf\x61\r\n\r\n\U0001f4be"),
        OPEN("a\r\r\U0001f4be\r"),
        OPEN("\xff\xfe\x61\0\r\0\n\0\n\0\x3d\xd8\xbe\xdc"),
        OPEN("\0a\0\n\0\n\xd8\x3d\xdc\xbe"),
        OPEN("\xff\xfe\0\0a\0\0\0\n\0\0\0\n\0\0\0\xbe\xf4\x01\0"),
    };
    (void)unused;
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        expect_line(&files[i], 1, "a");
        expect_line(&files[i], 1, "");
        expect_line(&files[i], 1, "\U0001f4be");
        expect_line(&files[i], 0, NULL);
        fclose(files[i].file);
    }
}

static void a_bad_line_is_skipped_and_counted(void **unused)
{
    struct lines lines = OPEN("12345678\nab\0c\n1234567\n");
    (void)unused;
    expect_line(&lines, -E2BIG, NULL);
    expect_line(&lines, -EILSEQ, NULL);
    expect_line(&lines, 1, "1234567");
    assert_int_equal(lines.number, 3);
    fclose(lines.file);
}

static void sentences_are_added_whole_or_not_at_all(void **state)
{
    char text[10] = "";
    (void)state;
    text_add_sentence(text, sizeof(text), "One.");
    text_add_sentence(text, sizeof(text), "Three.");
    text_add_sentence(text, sizeof(text), "T%co.", 1);
    text_add_sentence(text, sizeof(text), "!");
    assert_string_equal(text, "One. T?o.");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sentences_are_added_whole_or_not_at_all),
        cmocka_unit_test(text_stays_printable_and_whole),
        cmocka_unit_test(every_encoding_gives_the_same_lines),
        cmocka_unit_test(a_bad_line_is_skipped_and_counted),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
