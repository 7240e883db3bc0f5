#include "tests/paper/rig.h"

#include <stdlib.h>
#include <string.h>

#include "cli/output.h"
#include "cli/scan/draw.h"

static char *text;
static size_t length;

static FILE *capture(void)
{
    free(text);
    return open_memstream(&text, &length);
}

static int free_text(void **state)
{
    (void)state;
    free(text);
    return 0;
}

static struct profile profile_of(unsigned columns, unsigned dead)
{
    struct profile profile = {.columns = columns};
    for (unsigned a = 0; a < columns; a++) {
        profile.slots[a] = SLOT_BIT(a);
        for (unsigned b = 0; b < columns; b++)
            profile.seconds[a][b] = a == b || a == dead || b == dead ? 0.040F : 0.020F;
    }
    return profile;
}

static void a_dead_member_shows_as_lost_dips_and_a_cross(void **state)
{
    (void)state;
    struct profile profile = profile_of(4, 2);
    FILE *out = capture();
    draw_profile(out, &profile);
    fclose(out);
    assert_non_null(strstr(text, "    40 ms ###### #################### \n"
                                 "          ###### #################### \n"
                                 "          ############################\n"
                                 "        0 ############################\n"
                                 "     slot 0      1      2      3\n"));
    assert_non_null(strstr(text, "        0 ##..##..\n"
                                 "        1 ..####..\n"
                                 "        2 ########\n"
                                 "        3 ....####\n"
                                 "          . 20.0 ms to # 40.0 ms\n"));
}

static void assert_fits(void)
{
    for (const char *line = text; *line; line += strcspn(line, "\n") + 1)
        assert_in_range(strcspn(line, "\n"), 0, OUTPUT_COLUMNS);
}

static void every_size_fits_the_terminal(void **state)
{
    (void)state;
    static double seconds[100 * 100] = {1};
    FILE *out = capture();
    for (unsigned columns = 0; columns <= MAX_SLOTS; columns++) {
        struct profile profile = profile_of(columns, MAX_SLOTS);
        draw_profile(out, &profile);
    }
    for (size_t count = 0; count < 300; count++)
        draw_series(out, seconds, count, false);
    draw_matrix(out, seconds, 100);
    for (int width = 60; width < 70; width++)
        output_field(out, "Label", "%0*d and %0*d", width - 6, 1, 64, 2);
    fclose(out);
    assert_fits();
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_dead_member_shows_as_lost_dips_and_a_cross),
        cmocka_unit_test(every_size_fits_the_terminal),
    };
    setenv("LC_ALL", "C", 1);
    return cmocka_run_group_tests(tests, NULL, free_text);
}
